import { isObject } from '#internal';
import type { Caller } from './caller.js';
import { digestOf } from './digest.js';
import { type KeyedRequest, targetOf } from './keyed-request.js';

/** What Multer and `@fastify/multipart` tell of a part, without the paths and streams that vary. */
const PART_FIELDS = ['fieldname', 'mimetype', 'value', 'size', 'buffer', '_buf'];

/** Equal for two requests with the same query and parsed body, whatever the order of their keys. */
export function fingerprintOf(request: KeyedRequest, caller: Caller): string {
  const { body, file, files, headers } = request;
  const query = new URLSearchParams(targetOf(request).query);
  query.sort();
  const isMultipart = /^multipart\//i.test(headers['content-type'] ?? '');
  return digestOf([
    query.toString(),
    isMultipart ? describeParts([body, file, files]) : body,
    // A cookie may be a session that nobody told us of, so its answer must not go to another. As
    // part of the store's key, a cookie that changed between attempts would run the handler twice.
    caller.isAnonymous ? headers.cookie : undefined,
  ]);
}

/** For an upload that middleware has read ahead of the guards. */
function describeParts(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(describeParts);
  if (!isObject(value) || value instanceof Uint8Array) return value;
  if ('fieldname' in value && 'encoding' in value) {
    // On disk, Multer's `filename` is random.
    return [value.originalname ?? value.filename, ...PART_FIELDS.map((name) => value[name])];
  }
  return Object.fromEntries(Object.entries(value).map(([name, it]) => [name, describeParts(it)]));
}

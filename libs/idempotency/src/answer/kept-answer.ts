import { Stream } from 'node:stream';
import { types } from 'node:util';
import { StreamableFile } from '@nestjs/common';
import { isObject } from '#internal';

/**
 * The headers that describe the answer itself. The rest describe one exchange (`Set-Cookie`,
 * `Content-Encoding`, CORS, rate limits), or may hold a credential, and are never kept.
 */
const KEPT_HEADERS = [
  'cache-control',
  'content-disposition',
  'content-language',
  'content-location',
  'content-type',
  'etag',
  'expires',
  'last-modified',
  'link',
  'location',
  'www-authenticate',
];

/** A reply's status and headers. The names of the headers are in lower case. */
export interface Head {
  readonly status: number;
  readonly headers: Readonly<Record<string, unknown>>;
}

/** A value that Nest sends. An empty answer has none. */
export interface KeptBody {
  /** `primitive` is JSON too, but an adapter sends a string or a number as plain text. */
  readonly type: 'json' | 'primitive' | 'base64';
  readonly text: string;
}

export interface KeptReply extends Head {
  /** `returned` came out of the interceptors, and `filtered` out of an exception filter. */
  readonly kind: 'returned' | 'filtered';
  readonly body?: KeptBody;
}

export type KeptAnswer =
  | KeptReply
  /** A final error that no filter answered, because the caller already had a 504. */
  | { readonly kind: 'failed'; readonly status: number }
  /** The handler did its work, but its answer could not be kept. */
  | { readonly kind: 'lost' };

/** Throws if `value` is no JSON, or has more than `maxBytes`. */
export function toKeptReply(
  kind: KeptReply['kind'],
  { status, headers }: Head,
  value: unknown,
  maxBytes: number,
): KeptReply {
  const body = encodeBody(value);
  const size = body ? Buffer.byteLength(body.text, body.type === 'base64' ? 'base64' : 'utf8') : 0;
  if (size > maxBytes) {
    throw new RangeError(`The answer has ${size} bytes, and maxAnswerBytes is ${maxBytes}`);
  }
  const kept = Object.entries(headers).filter(([name]) => KEPT_HEADERS.includes(name));
  return { kind, status, headers: Object.fromEntries(kept), body };
}

/** What is kept in place of a reply that the store refuses. */
export function standInFor({ kind, status }: KeptReply): KeptAnswer {
  return kind === 'returned' ? { kind: 'lost' } : { kind: 'failed', status };
}

function encodeBody(value: unknown): KeptBody | undefined {
  if (value === undefined) return undefined;
  // An adapter may hide the properties of an error, but not those of a plain copy.
  if (types.isNativeError(value)) throw new TypeError('The answer is an Error: throw it instead');
  if (value instanceof Uint8Array) {
    return { type: 'base64', text: Buffer.from(value).toString('base64') };
  }
  if (isJsonContainer(value)) return { type: 'json', text: JSON.stringify(value) };
  return {
    type: 'primitive',
    text: JSON.stringify(typeof value === 'bigint' ? `${value}` : value),
  };
}

/** A value that the adapter sends as it sent the first. */
export function decodeBody(body: KeptBody | undefined): unknown {
  if (!body) return undefined;
  if (body.type === 'base64') return Buffer.from(body.text, 'base64');
  const value: unknown = JSON.parse(body.text);
  // An object such as a date becomes a JSON string, which must not go out as plain text.
  return body.type === 'primitive' || isJsonContainer(value) ? value : { toJSON: () => value };
}

function isJsonContainer(value: unknown): boolean {
  return isObject(value) || Array.isArray(value);
}

/** Whether `value` is read as it is sent, so that it can be sent only once. */
export function isStream(value: unknown): boolean {
  if (!isObject(value)) return false;
  const isKnown = [StreamableFile, Stream, Response, Blob].some((type) => value instanceof type);
  return isKnown || Symbol.asyncIterator in value;
}

import { isUtf8 } from 'node:buffer';
import { types } from 'node:util';
import type { Clock } from 'nest-keel/context';
import { isObject } from '#internal';
import { type Head, isStream } from './kept-answer.js';
import { headOf, type Reply, responseOf } from './reply.js';

/** A filter may await something before it replies, or may never reply. */
const FILTER_TIMEOUT_MS = 5_000;

export interface FilteredReply {
  readonly head: Head;
  readonly body: unknown;
}

/**
 * The reply that an exception filter is about to send, taken before any compression. The error
 * itself cannot be kept: a copy would lack its class, and so miss the filter that hides its details.
 */
export function nextFilteredReply(reply: Reply, clock: Clock): Promise<FilteredReply | undefined> {
  const response = responseOf(reply);
  if (response.headersSent) return Promise.resolve(undefined);
  return new Promise((resolve) => {
    const timer = clock.setTimer(() => resolve(undefined), FILTER_TIMEOUT_MS);
    timer.unref();
    // Node does not list the headers that are given to `writeHead`, unless others were set before.
    let written = {};
    before(response, 'writeHead', (...args) => (written = lowerCased(args.find(isObject))));
    const sent = (body: unknown): void => {
      timer.cancel();
      const { status, headers } = headOf(reply);
      resolve({ head: { status, headers: { ...headers, ...written } }, body });
    };

    const chunks: Uint8Array[] = [];
    const collect = (chunk: unknown, encoding: unknown): void => {
      if (chunk instanceof Uint8Array) chunks.push(chunk);
      if (typeof chunk !== 'string') return;
      const isNamed = typeof encoding === 'string' && Buffer.isEncoding(encoding);
      chunks.push(Buffer.from(chunk, isNamed ? encoding : 'utf8'));
    };
    before(response, 'write', collect);
    before(response, 'end', (chunk, encoding) => {
      collect(chunk, encoding);
      // Fastify has compressed a stream by now, and a repeat may not accept that encoding.
      const isCompressed = reply.raw && 'content-encoding' in reply.getHeaders();
      sent(isCompressed ? undefined : toBody(Buffer.concat(chunks)));
    });
    // Fastify compresses between `send` and `end`, and Express's middleware after `end`.
    if (!reply.raw) return;
    before(reply, 'send', (body) => {
      // Fastify hands an error on to its error handler, which sends the real body. A stream is
      // collected as it is written.
      if (!types.isNativeError(body) && !isStream(body)) sent(body);
    });
  });
}

function toBody(bytes: Buffer): string | Buffer | undefined {
  return isUtf8(bytes) ? bytes.toString() || undefined : bytes;
}

function lowerCased(headers: object = {}): Head['headers'] {
  return Object.fromEntries(Object.entries(headers).map(([name, it]) => [name.toLowerCase(), it]));
}

function before<T>(target: T, method: keyof T, listener: (...args: unknown[]) => void): void {
  const original = target[method] as (...args: unknown[]) => unknown;
  target[method] = ((...args: unknown[]) => {
    listener(...args);
    return original.apply(target, args);
  }) as T[keyof T];
}

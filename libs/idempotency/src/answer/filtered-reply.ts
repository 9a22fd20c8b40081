import { types } from 'node:util';
import type { Clock } from 'nest-keel/context';
import type { Head } from './kept-answer.js';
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
    const sent = (body: unknown): void => {
      timer.cancel();
      resolve({ head: headOf(reply), body });
    };

    const chunks: Uint8Array[] = [];
    const collect = (chunk: unknown): void => {
      if (typeof chunk === 'string') chunks.push(Buffer.from(chunk));
      else if (chunk instanceof Uint8Array) chunks.push(chunk);
    };
    before(response, 'write', collect);
    before(response, 'end', (chunk) => {
      collect(chunk);
      sent(Buffer.concat(chunks).toString() || undefined);
    });
    // Fastify compresses between `send` and `end`, and Express's middleware after `end`.
    if (!reply.raw) return;
    before(reply, 'send', (body) => {
      // Fastify hands an error on to its error handler, which sends the real body.
      if (!types.isNativeError(body)) sent(body);
    });
  });
}

function before<T>(target: T, method: keyof T, listener: (firstArgument: unknown) => void): void {
  const original = target[method] as (...args: unknown[]) => unknown;
  target[method] = ((...args: unknown[]) => {
    listener(args[0]);
    return original.apply(target, args);
  }) as T[keyof T];
}

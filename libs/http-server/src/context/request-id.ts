import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { inspect } from 'node:util';
import type { LogSink } from 'nest-keel/context';
import type { RequestIdOptions } from '../http-server.options.js';

/** Covers UUIDs, ULIDs, Base64 and the trace ids of load balancers. */
const SAFE_ID = /^[\w.:=+/@-]{1,128}$/;

function isSafeId(id: unknown): id is string {
  return typeof id === 'string' && SAFE_ID.test(id);
}

/** Picks each request's id. If `generate` fails, that is logged and the request gets a UUID. */
export function requestIdSource(
  { generate, trustIncoming }: RequestIdOptions,
  sink: LogSink,
): (request: IncomingMessage) => string {
  return (request) => {
    const incoming = trustIncoming && request.headers['x-request-id'];
    if (isSafeId(incoming)) return incoming;
    if (!generate) return randomUUID();
    try {
      const id = generate();
      if (isSafeId(id)) return id;
      throw new TypeError(`An id must be 1 to 128 of A-Z a-z 0-9 _-.:=+/@, got ${inspect(id)}`);
    } catch (error) {
      sink.error('requestId.generate failed, so this request gets a UUID', error);
      return randomUUID();
    }
  };
}

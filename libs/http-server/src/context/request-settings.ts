import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

/** How `RequestHook` opens a request. These defaults hold unless `HttpServerModule` replaces them. */
export class RequestSettings {
  idOf: (request: IncomingMessage) => string = () => randomUUID();
  timeoutMs: number | undefined;
  /** The least time that a caller may allow; `undefined` when callers have no say. */
  minCallerTimeoutMs: number | undefined;
  abortOnDisconnect: 'reads' | 'always' | 'never' = 'reads';
}

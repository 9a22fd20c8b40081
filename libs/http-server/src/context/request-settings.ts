import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

/** How `RequestHook` opens a request. These defaults hold unless `HttpServerModule` replaces them. */
export class RequestSettings {
  idOf: (request: IncomingMessage) => string = () => randomUUID();
  timeoutMs: number | undefined;
  abortOnDisconnect: 'reads' | 'always' | 'never' = 'reads';
}

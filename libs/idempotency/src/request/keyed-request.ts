import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';

/** What is read of an Express or a Fastify request. */
export interface KeyedRequest {
  readonly method: string;
  /** The target as it was sent, before a router rewrote it. */
  readonly originalUrl: string;
  readonly headers: IncomingHttpHeaders;
  readonly body?: unknown;
  /** Set by Passport, and by most guards. */
  readonly user?: unknown;
  /** Set by Multer. */
  readonly file?: unknown;
  readonly files?: unknown;
  /** Node's own request, on Fastify. */
  readonly raw?: IncomingMessage;
}

export function targetOf({ originalUrl }: KeyedRequest): { path: string; query: string } {
  const [path = ''] = originalUrl.split('?', 1);
  return { path, query: originalUrl.slice(path.length) };
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AbstractHttpAdapter, HttpAdapterHost } from '@nestjs/core';

/** Middleware over Node's own request and response, which both adapters are built on. */
export type RequestStep = (
  request: IncomingMessage,
  response: ServerResponse,
  next: () => void,
) => void;

/**
 * Calls `use` with the adapter before the application's own code can add anything to it. A testing
 * module gets its adapter after its providers are built, and early Nest 11 has no event for that.
 */
export function withAdapter(
  host: HttpAdapterHost,
  use: (adapter: AbstractHttpAdapter) => void,
): void {
  if (host.httpAdapter) return use(host.httpAdapter);
  const accessor =
    Object.getOwnPropertyDescriptor(host, 'httpAdapter') ??
    Object.getOwnPropertyDescriptor(Object.getPrototypeOf(host), 'httpAdapter');
  Object.defineProperty(host, 'httpAdapter', {
    ...accessor,
    set(adapter: AbstractHttpAdapter | undefined) {
      accessor?.set?.call(host, adapter);
      if (adapter) use(adapter);
    },
  });
}

/** Node's request or response, whether or not Fastify has wrapped it. */
export function rawOf<T extends IncomingMessage | ServerResponse>(message: T | { raw: T }): T {
  return (message as { raw?: T }).raw ?? (message as T);
}

/** The path of a request target, without its query string. */
export function pathOf(url = ''): string {
  const end = url.search(/[?#]/);
  const path = end === -1 ? url : url.slice(0, end);
  // A proxy may send an absolute URL, whose authority can hold a password.
  return path.startsWith('/') ? path : path.replace(/^[a-z]+:\/\/[^/]*\/?/i, '/');
}

/** Whether the request announces a body. In HTTP/2 it need not state a length. */
export function hasBody({ headers, httpVersionMajor, method }: IncomingMessage): boolean {
  const length = headers['content-length'];
  if (length !== undefined) return Number(length) > 0;
  if (httpVersionMajor === 2) return method !== 'GET' && method !== 'HEAD';
  return headers['transfer-encoding'] !== undefined;
}

/** Tells the client not to send another request on this connection. */
export function closeAfter(response: ServerResponse): void {
  if (response.headersSent || response.req.httpVersionMajor !== 1) return;
  response.setHeader('Connection', 'close');
}

/** A part of a Fastify instance that has no public accessor. Callers must do without it too. */
export function fastifyInternal<T>(fastify: object, name: string): T | undefined {
  const key = Object.getOwnPropertySymbols(fastify).find(
    (symbol) => symbol.description === `fastify.${name}`,
  );
  return key && (fastify as Record<symbol, T>)[key];
}

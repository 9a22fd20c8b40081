import type { IncomingMessage, ServerResponse } from 'node:http';
import { announcesBody } from '#internal';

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
  const isOpenEnded = httpVersionMajor === 2 && headers['content-length'] === undefined;
  return isOpenEnded ? method !== 'GET' && method !== 'HEAD' : announcesBody(headers);
}

/** Tells the client not to send another request on this connection. */
export function closeAfter(response: ServerResponse): void {
  if (response.headersSent || response.req.httpVersionMajor !== 1) return;
  response.setHeader('Connection', 'close');
}

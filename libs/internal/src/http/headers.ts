import type { IncomingHttpHeaders } from 'node:http';

/** What HTTP allows as the name of a method or a header. */
export const HTTP_TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** Whether a message's headers say that a body follows. */
export function announcesBody(headers: IncomingHttpHeaders): boolean {
  return Number(headers['content-length']) > 0 || headers['transfer-encoding'] !== undefined;
}

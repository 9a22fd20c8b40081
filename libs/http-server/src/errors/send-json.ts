import type { ServerResponse } from 'node:http';
import { rawOf } from '../raw-message.js';

interface FastifyReply {
  raw: ServerResponse;
  sent: boolean;
  statusCode: number;
  getHeader(name: string): unknown;
  removeHeader(name: string): unknown;
  headers(values: Record<string, string>): unknown;
  send(body: string): unknown;
}

/** Express's response, Fastify's reply, or the raw response that Fastify gives to middleware. */
export type Reply = ServerResponse | FastifyReply;

/** Headers that a handler may have set for the reply that the error replaces. */
const STALE_HEADERS = [
  'content-disposition',
  'content-encoding',
  'content-length',
  'content-range',
  'etag',
  'expires',
  'last-modified',
  'transfer-encoding',
];

/** Sends JSON text in place of the reply that the handler was preparing. */
export function sendJson(
  reply: Reply,
  status: number,
  text: string,
  extraHeaders?: Record<string, string>,
): void {
  const headers = { 'Content-Type': 'application/json; charset=utf-8', ...extraHeaders };
  for (const name of STALE_HEADERS) reply.removeHeader(name);
  if (!/no-store|no-cache/.test(String(reply.getHeader('cache-control')))) {
    reply.removeHeader('cache-control');
  }

  // Unless the handler has hijacked Fastify's reply, use it, so that its hooks and headers apply.
  if ('raw' in reply && !reply.sent) {
    reply.statusCode = status;
    reply.headers(headers);
    reply.send(text);
  } else {
    const length = Buffer.byteLength(text);
    rawOf(reply)
      .writeHead(status, { ...headers, 'Content-Length': length })
      .end(text);
  }
}

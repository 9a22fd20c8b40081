import type { ServerResponse } from 'node:http';
import { decodeBody, type Head, type KeptReply } from './kept-answer.js';

/** What Express's response and Fastify's reply have in common. */
export interface Reply {
  statusCode: number;
  getHeaders(): Record<string, unknown>;
  header(name: string, value: unknown): unknown;
  send(body?: unknown): unknown;
  redirect(...args: unknown[]): unknown;
  /** Express's application. */
  readonly app?: { get(setting: string): unknown };
  /** Fastify's serializer for the route and the status. */
  serialize?(value: unknown): unknown;
  readonly request?: object;
  /** Node's own response, on Fastify. */
  readonly raw?: ServerResponse;
}

export function responseOf(reply: Reply): ServerResponse {
  return reply.raw ?? (reply as unknown as ServerResponse);
}

export function headOf(reply: Reply): Head {
  return { status: reply.statusCode, headers: { ...reply.getHeaders() } };
}

/** Sets the status and headers of `kept` on `reply`, and gives the body for Nest to send. */
export function prepareReplay(reply: Reply, kept: KeptReply): unknown {
  const body = decodeBody(kept.body);
  reply.statusCode = kept.status;
  for (const [name, value] of Object.entries(kept.headers)) reply.header(name, value);
  if (kept.kind === 'returned') return body;

  // On Express a filter's reply was kept as it left `send`, and must not pass it a second time.
  const isWritten = !reply.raw && (typeof body === 'string' || body instanceof Uint8Array);
  const send = (): unknown => {
    reply.statusCode = kept.status;
    return isWritten ? responseOf(reply).end(body) : reply.send(body);
  };
  if (isWritten) Object.assign(reply, { send, json: send });
  // Under `@Redirect`, Nest would take the error's body for the handler's result and redirect.
  reply.redirect = send;
  return body;
}

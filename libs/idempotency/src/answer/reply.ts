import type { ServerResponse } from 'node:http';
import { decodeBody, type Head, type KeptReply } from './kept-answer.js';

/** What Express's response and Fastify's reply have in common. */
export interface Reply {
  statusCode: number;
  getHeaders(): Record<string, unknown>;
  header(name: string, value: unknown): unknown;
  send(body?: unknown): unknown;
  redirect(...args: unknown[]): unknown;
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
  if (kept.kind === 'filtered') {
    // Under `@Redirect`, Nest would take the error's body for the handler's result and redirect.
    reply.redirect = () => {
      reply.statusCode = kept.status;
      return reply.send(body);
    };
  }
  return body;
}

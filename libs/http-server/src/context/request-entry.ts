import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { prependOnRequestHook } from '#nest-internals/adapters/fastify';

// A request enters the application at one of two places, and `RequestHook` must see it first at
// both. A request that passes both is opened once.

/** Middleware over Node's own request and response, which both adapters are built on. */
export type RawMiddleware = (
  request: IncomingMessage,
  response: ServerResponse,
  next: () => void,
) => void;

/** Runs `middleware` ahead of Express or Fastify, so it also sees what their routers refuse. */
export function runBeforeFramework(server: Server, middleware: RawMiddleware): void {
  const listeners = server.listeners('request');
  server.removeAllListeners('request').on('request', (request, response) =>
    middleware(request, response, () => {
      for (const listener of listeners) listener.call(server, request, response);
    }),
  );
}

/**
 * Runs `middleware` first within Express or Fastify, for requests that never pass the adapter's
 * server: serverless handlers, Fastify's `inject`, and its second listener on `localhost`.
 */
export function runFirstInFramework(adapter: AbstractHttpAdapter, middleware: RawMiddleware): void {
  if (adapter.getType() !== 'fastify') return void adapter.use(middleware);
  prependOnRequestHook(adapter.getInstance(), (request, reply, done) =>
    middleware(request.raw, reply.raw, done),
  );
}

import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { fastifyInternal, type RequestStep } from '../adapter.js';

type FastifyHook = (
  request: { raw: IncomingMessage },
  reply: { raw: ServerResponse },
  done: () => void,
) => void;

interface Fastify {
  addHook(name: 'onRequest', hook: FastifyHook): void;
}

/** Runs `step` ahead of the framework, so it also sees what the router refuses by itself. */
export function hookServer(server: Server, step: RequestStep): void {
  const listeners = server.listeners('request');
  server.removeAllListeners('request').on('request', (request, response) =>
    step(request, response, () => {
      for (const listener of listeners) listener.call(server, request, response);
    }),
  );
}

/**
 * Runs `step` first within the framework, for requests that never pass the adapter's server:
 * serverless handlers, Fastify's `inject`, and its second listener on `localhost`.
 */
export function hookFramework(adapter: AbstractHttpAdapter, step: RequestStep): void {
  if (adapter.getType() !== 'fastify') return void adapter.use(step);

  const fastify = adapter.getInstance<Fastify>();
  const hook: FastifyHook = (request, reply, done) => step(request.raw, reply.raw, done);
  // `addHook` appends, and Nest has already added the hook that runs all middleware.
  const hooks = fastifyInternal<{ onRequest?: FastifyHook[] }>(fastify, 'hooks')?.onRequest;
  if (hooks) hooks.unshift(hook);
  else fastify.addHook('onRequest', hook);
}

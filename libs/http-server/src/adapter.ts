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

/** A part of a Fastify instance that has no public accessor. Callers must do without it too. */
export function fastifyInternal<T>(fastify: object, name: string): T | undefined {
  const key = Object.getOwnPropertySymbols(fastify).find(
    (symbol) => symbol.description === `fastify.${name}`,
  );
  return key && (fastify as Record<symbol, T>)[key];
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import { missingInternal } from '#internal';

/** An `onRequest` hook, with the parts of Fastify's request and reply that this package uses. */
export type OnRequestHook = (
  request: { raw: IncomingMessage },
  reply: { raw: ServerResponse },
  done: () => void,
) => void;

type FrameworkErrors = (
  error: Error,
  request: object,
  reply: { send: (payload: unknown) => void },
) => void;

/** Puts `hook` first. `addHook` would put it behind Nest's hook, which runs all middleware. */
export function prependOnRequestHook(fastify: object, hook: OnRequestHook): void {
  const { onRequest } = privatePart<{ onRequest?: OnRequestHook[] }>(fastify, 'hooks');
  if (!Array.isArray(onRequest)) throw missingInternal('fastify', 'the list of onRequest hooks');
  onRequest.unshift(hook);
}

/** Fastify keeps a `'*'` parser under the empty type, which `hasContentTypeParser` cannot ask for. */
export function hasCatchAllParser(fastify: object): boolean {
  type Parsers = { customParsers?: Map<string, unknown> };
  const { customParsers } = privatePart<Parsers>(fastify, 'contentTypeParser');
  if (!customParsers) throw missingInternal('fastify', 'the map of content type parsers');
  return customParsers.has('');
}

/**
 * Has `onError` reply to the errors of Fastify's router, such as an overlong path parameter. The
 * application's `frameworkErrors` option still runs, and wins unless it sends the error itself.
 * Fastify 5.2 reads that option only once, at its creation, so there this has no effect.
 */
export function onRouterError(
  fastify: object,
  onError: (error: Error, request: object, reply: object) => void,
): void {
  const options = privatePart<{ frameworkErrors?: FrameworkErrors }>(fastify, 'options');
  const { frameworkErrors = (error, _request, reply) => reply.send(error) } = options;
  options.frameworkErrors = (error, request, reply) => {
    const send = reply.send.bind(reply);
    reply.send = (payload) => (payload === error ? onError(error, request, reply) : send(payload));
    frameworkErrors(error, request, reply);
  };
}

/** Whether a hook may reshape a body on the route of `request`, ahead of its serializer. */
export function hasPreSerializationHook(request: object): boolean {
  // Fastify sets it to `null` where there is none.
  return privatePart<{ preSerialization?: unknown }>(request, 'context').preSerialization !== null;
}

/** Fastify keeps its state under symbols that it does not export. */
function privatePart<T>(fastify: object, name: string): T {
  const key = Object.getOwnPropertySymbols(fastify).find(
    (symbol) => symbol.description === `fastify.${name}`,
  );
  if (!key) throw missingInternal('fastify', `Symbol(fastify.${name})`);
  return (fastify as Record<symbol, T>)[key]!;
}

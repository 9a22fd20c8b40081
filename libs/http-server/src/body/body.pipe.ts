import type { ArgumentMetadata, PipeTransform, Type } from '@nestjs/common';
import { contextKey } from 'nest-keel/context';
import { methodsOf } from '#nest-internals/handlers/methods';
import { hasBodyParameter, type PipedHandler } from '#nest-internals/handlers/pipes';

/** The request as handlers see it. */
export interface ParsedRequest {
  headers: { 'content-type'?: string };
  body?: unknown;
  rawBody?: Buffer;
}

/**
 * Set when a `@Body()` parameter may be unable to take the current request's body: it is text, of
 * an unknown type, or announced as JSON and empty. `refusal` makes the error that says which.
 */
export const unusableBody = contextKey<{ request: ParsedRequest; refusal(): Error }>(
  'nest-keel.unusableBody',
);

/**
 * Refuses a body that a `@Body()` parameter cannot be given. The parser cannot refuse it, since
 * a route may ignore the same body, stream it, or have an interceptor parse it.
 */
export class BodyPipe implements PipeTransform {
  transform(value: unknown, { type, data, metatype = String }: ArgumentMetadata): unknown {
    const unusable = type === 'body' ? unusableBody.get() : undefined;
    if (!unusable) return value;
    const { body } = unusable.request;
    const takesText = metatype === String && data === undefined;
    if (body === undefined || (typeof body === 'string' && !takesText)) throw unusable.refusal();
    return value;
  }
}

/** Takes `BodyPipe` off a route without `@Body()`: Nest makes several promises for each piped parameter. */
export function dropUnusedBodyPipe(
  pipes: PipeTransform[],
  { type, fn }: PipedHandler,
): PipeTransform[] {
  return routesWithoutBody(type).has(fn)
    ? pipes.filter((pipe) => !(pipe instanceof BodyPipe))
    : pipes;
}

/** Nest collects the pipes of a request-scoped handler anew for each request. */
const routesByClass = new WeakMap<Type, Set<object>>();

function routesWithoutBody(type: Type): Set<object> {
  let routes = routesByClass.get(type);
  if (!routes) {
    const all = methodsOf(type).filter(({ transport }) => transport === 'http');
    routes = new Set(all.map(({ fn }) => fn));
    for (const { name, fn } of all) if (hasBodyParameter(type, name)) routes.delete(fn);
    routesByClass.set(type, routes);
  }
  return routes;
}

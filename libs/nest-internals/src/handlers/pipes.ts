import { Body, type PipeTransform, type Type } from '@nestjs/common';
import { ROUTE_ARGS_METADATA } from '@nestjs/common/constants.js';
import { RouteParamtypes } from '@nestjs/common/enums/route-paramtypes.enum.js';
import { PipesContextCreator } from '@nestjs/core/pipes/pipes-context-creator.js';
import { missingInternal } from '#internal';

/** The handler that a list of pipes is for. */
export interface PipedHandler {
  /** The controller, resolver or gateway. For an inherited handler this is the subclass. */
  readonly type: Type;
  readonly fn: object;
}

/** Gives the pipes to run for `handler`. It is called for the handlers of every application. */
export type PipeAdjuster = (pipes: PipeTransform[], handler: PipedHandler) => PipeTransform[];

/** A decorated parameter of a handler. */
export interface HandlerParameter {
  /** The name given to the decorator, as in `@Query('limit')`. */
  readonly data?: unknown;
  /** The classes and instances given to the decorator. */
  readonly pipes?: readonly object[];
}

/** The decorated parameters of the method `name`, in no particular order. */
export function parametersOf(type: Type, name: string): HandlerParameter[] {
  return Object.values(parametersByKey(type, name));
}

/** Whether the method `name` has a `@Body()` parameter. */
export function hasBodyParameter(type: Type, name: string): boolean {
  const prefix = `${RouteParamtypes.BODY}:`;
  return Object.keys(parametersByKey(type, name)).some((key) => key.startsWith(prefix));
}

/** A key is the parameter's kind and its position, with a colon between them. */
function parametersByKey(type: Type, name: string): Record<string, HandlerParameter> {
  if (typeof ROUTE_ARGS_METADATA !== 'string') {
    throw missingInternal('@nestjs/common', "the metadata key of a handler's parameters");
  }
  const byKey: unknown = Reflect.getMetadata(ROUTE_ARGS_METADATA, type, name);
  return (byKey ?? {}) as Record<string, HandlerParameter>;
}

class Probe {
  route(@Body() _body: unknown): void {}
}

if (!hasBodyParameter(Probe, 'route')) {
  throw missingInternal('@nestjs/common', 'the metadata that marks a @Body() parameter');
}

const installed = new WeakSet<PipeAdjuster>();

/**
 * Passes the global, class and method pipes of each handler through `adjust`, in every application
 * of the process. Nest collects them when it registers the handler, on any transport, and again for
 * each request if the handler is request-scoped. A second call with the same function does nothing.
 *
 * Nest does not tell a pipe which handler it serves. An interceptor could, but it would cost time
 * on every request, and by default Nest runs none for a GraphQL field resolver.
 */
export function adjustPipes(adjust: PipeAdjuster): void {
  if (installed.has(adjust)) return;
  const prototype = PipesContextCreator?.prototype as Partial<PipesContextCreator> | undefined;
  const create = prototype?.create;
  if (typeof create !== 'function') {
    throw missingInternal('@nestjs/core', 'PipesContextCreator.create');
  }
  installed.add(adjust);
  PipesContextCreator.prototype.create = function (instance, fn, ...rest) {
    const pipes = create.call(this, instance, fn, ...rest);
    // A library may give Nest a handler that belongs to no class.
    const type = (instance as object | undefined)?.constructor as Type | undefined;
    return typeof type === 'function' && typeof fn === 'function'
      ? adjust(pipes, { type, fn })
      : pipes;
  };
}

import type { ModulesContainer } from '@nestjs/core';
import { type AppError, isAppError } from 'nest-keel/errors';
import { isObject, isThenable } from '#internal';
import { createArgumentsHost } from '#nest-internals/errors/arguments-host';
import { type FieldResolver, graphqlFieldsOf } from '#nest-internals/errors/graphql-fields';
import { describeError } from '../errors/describe-error.js';
import type { ErrorReporting } from '../errors/report-error.js';
import { originalOf, withGenericMessage } from '../nest-errors/to-http-exception.js';
import { publicPartOf } from './message-errors.js';
import { reportTransportError } from './report-transport-error.js';

/** The results of `toGraphqlError`, which the resolver's wrapper sees after the filter. */
const converted = new WeakSet<object>();
/** The functions that `wrapResolver` made. Applications that share a schema wrap it once. */
const wrappers = new WeakSet<FieldResolver>();

/**
 * A copy of `thrown` for graphql-js, which sends an error's `message` and `extensions`. The copy is
 * no `HttpException`, because Nest's Apollo driver would replace its code.
 */
export function toGraphqlError(thrown: AppError): AppError {
  const error = originalOf(thrown);
  const { message, ...extensions } = publicPartOf(error);
  const copy = describeError(error).status < 500 ? error.clone() : withGenericMessage(error);
  const own = (copy as { extensions?: object }).extensions;
  converted.add(copy);
  return Object.defineProperty(copy, 'extensions', {
    value: { ...extensions, ...own },
    configurable: true,
    writable: true,
  });
}

/**
 * Converts the `AppError`s that pass no filter of ours: those of a `@ResolveField`, to which Nest
 * applies no filters by default, and those that the application's own filter throws again.
 */
export function catchResolverErrors(modules: ModulesContainer, reporting: ErrorReporting): void {
  for (const field of graphqlFieldsOf(modules)) {
    if (field.resolve) field.resolve = wrapResolver(field.resolve, reporting);
    if (field.subscribe) field.subscribe = wrapResolver(field.subscribe, reporting);
  }
}

function wrapResolver(resolve: FieldResolver, reporting: ErrorReporting): FieldResolver {
  if (wrappers.has(resolve)) return resolve;

  const convert = (error: unknown, args: unknown[]): unknown => {
    if (isObject(error) && converted.has(error)) return error;
    reportTransportError(error, createArgumentsHost('graphql', args), reporting);
    return isAppError(error) ? toGraphqlError(error) : error;
  };
  // graphql-js also fails a field for an error that is returned, alone or as an item of a list.
  const inspect = (result: unknown, args: unknown[]): unknown => {
    if (!mayFail(result)) return result;
    if (Array.isArray(result)) return result.map((item) => inspect(item, args));
    if (!isThenable(result)) return convert(result, args);
    return result.then(
      (value) => inspect(value, args),
      (error) => {
        throw convert(error, args);
      },
    );
  };

  const wrapper: FieldResolver = (...args) => {
    try {
      return inspect(resolve(...args), args);
    } catch (error) {
      throw convert(error, args);
    }
  };
  wrappers.add(wrapper);
  return wrapper;
}

function mayFail(result: unknown): boolean {
  if (typeof result !== 'object' || result === null) return false;
  return Array.isArray(result) ? result.some(mayFail) : isThenable(result) || isAppError(result);
}

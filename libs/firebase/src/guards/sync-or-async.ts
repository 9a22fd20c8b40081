import type { ModulesContainer } from '@nestjs/core';
import { adaptError } from 'nest-keel/http-server';
import { isThenable } from '#internal';

// A request with a cached token passes both guards without a promise. These helpers keep it so.

/** Like `then`, but calls `next` at once if `value` is no promise. */
export function andThen<T, R>(
  value: T | PromiseLike<T>,
  next: (value: T) => R | Promise<R>,
): R | Promise<R> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

/** Runs a guard's `check`, and adapts what it throws or rejects with to the application's filters. */
export function withAdaptedErrors(
  modules: ModulesContainer,
  check: () => boolean | Promise<boolean>,
): boolean | Promise<boolean> {
  try {
    const result = check();
    if (typeof result === 'boolean') return result;
    return result.catch((error: unknown) => {
      throw adaptError(error, modules);
    });
  } catch (error) {
    throw adaptError(error, modules);
  }
}

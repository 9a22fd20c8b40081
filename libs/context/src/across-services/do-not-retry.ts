import { hasCause } from 'nest-keel/errors';

const DO_NOT_RETRY = Symbol.for('nest-keel.DoNotRetry');

/**
 * Records that repeating the request which ended in `error` would only add load. With `retryHints`,
 * the reply then says so. Marking a prototype marks all its errors. A primitive or a frozen object
 * stays unmarked.
 */
export function markDoNotRetry(error: unknown): void {
  if (typeof error !== 'object' || error === null) return;
  Reflect.defineProperty(error, DO_NOT_RETRY, { value: true });
}

/** Whether `markDoNotRetry` has marked `error`, or one of its causes. */
export function isMarkedDoNotRetry(error: unknown): boolean {
  return hasCause(error, (cause: unknown) => DO_NOT_RETRY in Object(cause));
}

import { isMarkedDoNotRetry, markDoNotRetry } from 'nest-keel/context';
import { hasCause } from 'nest-keel/errors';
import { isRefusal } from '../../core/errors.js';

/**
 * The errors that a retry in this process has marked. Their mark says nothing about a later call,
 * because a client may throw one error object again and again. `CallScope` tracks nested retries.
 */
const markedHere = new WeakSet<object>();

/** Marks `error` so that, with `retryHints`, the reply tells the service's caller not to retry. */
export function markGivenUp(error: unknown): void {
  if (typeof error !== 'object' || error === null || isMarkedDoNotRetry(error)) return;
  markedHere.add(error);
  markDoNotRetry(error);
}

/** Whether something other than a retry in this process, such as another service, gave up on `error`. */
export function wasGivenUpElsewhere(error: unknown): boolean {
  if (!isMarkedDoNotRetry(error) || isRefusal(error)) return false;
  return !hasCause(error, (cause: unknown) => markedHere.has(cause as object));
}

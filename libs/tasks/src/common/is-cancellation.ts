import type { Cancellation } from 'nest-keel/context';
import { hasCause } from 'nest-keel/errors';

/**
 * Whether `error` only reports that `cancellation` was aborted: it is, or is caused by, the abort's
 * reason or an `AbortError`. Anything else that a stopped task throws is a failure.
 */
export function isCancellation(error: unknown, cancellation: Cancellation): boolean {
  if (!cancellation.aborted) return false;
  const { reason } = cancellation;
  return hasCause(error, (cause) => cause === reason || (cause as Error).name === 'AbortError');
}

import type { Cancellation } from 'nest-keel/context';
import { hasCause } from 'nest-keel/errors';

/** Whether `error` is only the echo of an abort. Anything else that a stopped task throws is a failure. */
export function isCancellation(error: unknown, cancellation: Cancellation): boolean {
  if (!cancellation.aborted) return false;
  const { reason } = cancellation;
  return hasCause(error, (cause) => cause === reason || (cause as Error).name === 'AbortError');
}

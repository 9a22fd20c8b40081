import { currentCancellation } from 'nest-keel/context';
import { attemptAround } from '../../core/call-scope.js';

/** The number of the attempt that the innermost retry is making, from 1. Outside a retry it is 1. */
export function currentAttempt(): number {
  return attemptAround(currentCancellation());
}

import { Cancellation, currentCancellation } from 'nest-keel/context';

/** Options of a wait, which also ends with the context's signal and deadline. */
export interface WaitOptions {
  /** Ends the wait, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

/** What ends a wait. Throws the reason if that has happened already. */
export function waitCancellation({ signal }: WaitOptions): Cancellation {
  const cancellation = new Cancellation({ parent: currentCancellation(), signal });
  if (cancellation.aborted) throw cancellation.reason;
  return cancellation;
}

import { Cancellation, currentCancellation } from 'nest-keel/context';

/** Options of `acquire`, `send` and `receive`, which also obey the context's signal and deadline. */
export interface WaitOptions {
  /** Ends the wait, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

/** Combines `signal` with the context's cancellation. Throws the reason if either has aborted. */
export function waitCancellation({ signal }: WaitOptions): Cancellation {
  const cancellation = new Cancellation({ parent: currentCancellation(), signal });
  if (cancellation.aborted) throw cancellation.reason;
  return cancellation;
}

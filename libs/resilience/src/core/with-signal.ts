import { Cancellation, currentCancellation, runWithCancellation } from 'nest-keel/context';
import { OptionChecker } from '#internal';
import { reportAbandoned } from './call-scope.js';

/** Runs `fn` in a context that `signal` cancels too, and rejects at once when it does. */
export function withSignal<T>(signal: AbortSignal, fn: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    new OptionChecker('execute').signal(signal);
    const parent = currentCancellation();
    const cancellation = new Cancellation({ parent, signal });
    if (cancellation.aborted) return reject(cancellation.reason);

    const work = runWithCancellation(cancellation, fn);
    const release = (): void => {
      stopListening();
      cancellation.close();
    };
    const ended = work.then(release, release);
    work.then(resolve, reject);
    const stopListening = cancellation.onAbort((reason) => {
      reportAbandoned(parent, ended);
      reject(reason);
    });
  });
}

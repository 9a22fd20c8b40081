import { Cancellation, currentCancellation, runWithCancellation } from 'nest-keel/context';
import { OptionChecker } from '#internal';
import { abandon } from './call-scope.js';

/** Runs `fn` in a context that `signal` cancels too, and stops waiting for it once that happens. */
export function withSignal<T>(signal: AbortSignal, fn: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    new OptionChecker('execute').signal(signal);
    const parent = currentCancellation();
    const cancellation = new Cancellation({ parent, signal });
    if (cancellation.aborted) return reject(cancellation.reason);

    const work = runWithCancellation(cancellation, fn);
    const release = (): void => {
      leave();
      cancellation.close();
    };
    const ended = work.then(release, release);
    work.then(resolve, reject);
    const leave = cancellation.onAbort((reason) => {
      abandon(parent, ended);
      reject(reason);
    });
  });
}

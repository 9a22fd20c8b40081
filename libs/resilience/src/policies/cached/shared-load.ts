import { Cancellation } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { reportAbandoned, ScopedCancellation, scopesAround } from '../../core/call-scope.js';

/** How a load ended for its callers. A `stale` value stands in for the load's error. */
export type LoadResult =
  { status: 'loaded' | 'stale'; value: unknown } | { status: 'failed'; error: unknown };

/** One run of the work, and the callers who wait for it. It is cancelled when the last has left. */
export class SharedLoad {
  /** Has no deadline and follows no signal, since the load belongs to no caller. */
  readonly cancellation: Cancellation = new ScopedCancellation(undefined, {
    onRetryExhausted: (error) => (this.exhausted = { error }),
  });
  /** The last error on which a retry in the load gave up, for the retries around each caller. */
  private exhausted: { error: unknown } | undefined;
  private readonly waiters = new Set<(result: LoadResult) => void>();
  private onEnd: (() => void) | undefined;

  constructor(private readonly onAbandoned: () => void) {}

  /** Resolves when the load ends, or with `undefined` as soon as `caller` is aborted. */
  join(caller: Cancellation | undefined): Promise<LoadResult | undefined> {
    return new Promise((resolve) => {
      const waiter = (result: LoadResult): void => {
        stopListening?.();
        if (this.exhausted && result.status === 'failed') {
          for (const scope of scopesAround(caller)) scope.onRetryExhausted?.(this.exhausted.error);
        }
        resolve(result);
      };
      this.waiters.add(waiter);
      const stopListening = caller?.onAbort(() => {
        resolve(undefined);
        if (this.waiters.delete(waiter) && this.waiters.size === 0) this.abandon(caller);
      });
    });
  }

  end(result: LoadResult): void {
    for (const waiter of this.waiters) waiter(result);
    this.waiters.clear();
    this.onEnd?.();
  }

  /** Whether a call under `caller` is made by this load's own work, and so cannot wait for it. */
  encloses(caller: Cancellation | undefined): boolean {
    for (let link = caller; link; link = link.parent) if (link === this.cancellation) return true;
    return false;
  }

  private abandon(lastCaller: Cancellation): void {
    this.onAbandoned();
    reportAbandoned(lastCaller, new Promise<void>((resolve) => (this.onEnd = resolve)));
    this.cancellation.abort(AppError.cancelled('Every caller has left'));
  }
}

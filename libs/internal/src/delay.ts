/** What a wait needs of a `Cancellation`, which stands on a higher floor. */
export interface Abortable {
  readonly aborted: boolean;
  readonly reason: unknown;
  onAbort(listener: (reason: unknown) => void): () => void;
}

/** What a wait needs of a `Clock`. */
export interface Timers {
  setTimer(callback: () => void, delayMs: number): { cancel(): void };
}

/** Resolves after `ms`, or as soon as `cancellation` aborts. */
export function delay(ms: number, clock: Timers, cancellation?: Abortable): Promise<void> {
  return new Promise((resolve) => {
    const timer = clock.setTimer(() => {
      unwatch?.();
      resolve();
    }, ms);
    const unwatch = cancellation?.onAbort(() => {
      timer.cancel();
      resolve();
    });
  });
}

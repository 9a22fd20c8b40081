/** The members of `Cancellation` that waiting needs. This library may not import `context`. */
export interface Abortable {
  readonly aborted: boolean;
  readonly reason: unknown;
  onAbort(listener: (reason: unknown) => void): () => void;
}

/** The member of `Clock` that waiting needs. */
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

import type { Cancellation, Clock } from 'nest-keel/context';

/** How a wait ended. */
export type WaitEnd = 'admitted' | 'aborted' | 'expired';

/** Callers waiting their turn, first in, first out. Each resumes in its own async context. */
export class WaitQueue {
  private readonly waiters = new Set<(end: WaitEnd) => void>();

  constructor(private readonly clock: Clock) {}

  get size(): number {
    return this.waiters.size;
  }

  wait(cancellation: Cancellation | undefined, timeoutMs?: number): Promise<WaitEnd> {
    if (cancellation?.aborted) return Promise.resolve('aborted');
    return new Promise((resolve) => {
      let leave: (() => void) | undefined = undefined;
      const finish = (end: WaitEnd): void => {
        this.waiters.delete(finish);
        timer?.cancel();
        leave?.();
        resolve(end);
      };
      const timer =
        timeoutMs === undefined
          ? undefined
          : this.clock.setTimer(() => finish('expired'), timeoutMs);
      this.waiters.add(finish);
      leave = cancellation?.onAbort(() => finish('aborted'));
    });
  }

  /** Admits the longest waiter; false when there is none. */
  admit(): boolean {
    const [first] = this.waiters;
    first?.('admitted');
    return first !== undefined;
  }
}

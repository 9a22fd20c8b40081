import type { Clock } from 'nest-keel/context';
import { isOutage, withinTime } from './outage.js';

/**
 * Runs signature checks one at a time, because each that finds the SDK's keys missing or stale
 * fetches them again. With the keys at hand a check does no I/O, so it holds nobody up; without
 * them the first one fetches, and those behind it share its keys or its outage.
 */
export class KeyFetchQueue {
  private tail: Promise<void> = Promise.resolve();

  constructor(
    private readonly timeoutMs: number,
    private readonly clock: Clock,
  ) {}

  run<T>(check: () => Promise<T>): Promise<T> {
    const result = withinTime(this.tail.then(check), this.timeoutMs, this.clock);
    const tail = result.then(
      () => {},
      (error) => {
        if (!isOutage(error)) return;
        if (this.tail === tail) this.tail = Promise.resolve();
        else throw error;
      },
    );
    this.tail = tail;
    return result;
  }
}

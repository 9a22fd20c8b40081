import type { Clock } from 'nest-keel/context';
import { isOutage, withinTime } from '../tokens/outage.js';

/**
 * Runs signature checks one at a time. In the SDK, every check that finds the keys missing or stale
 * starts a fetch of its own, so a burst of requests would start a burst of fetches. In this queue
 * the first check fetches, and those behind it use its keys or fail with its outage. While the keys
 * are fresh a check does no I/O, so the queue delays nobody.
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
        // Pass the outage on to the checks that wait. After the last one, start afresh.
        if (this.tail === tail) this.tail = Promise.resolve();
        else throw error;
      },
    );
    this.tail = tail;
    return result;
  }
}

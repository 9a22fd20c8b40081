import { Cancellation, runWithCancellation } from 'nest-keel/context';
import type { Batch } from './batch.js';
import { Semaphore } from './semaphore.js';
import { ignore, stopTask, type TaskFunction } from './task-context.js';
import { planTask } from './task-plan.js';
import { checkTaskOptions, type TaskOptions } from './tasks.options.js';

/** Tasks that are limited, stopped and awaited together. */
export interface TaskGroup {
  /**
   * Starts `fn`, or queues it behind the limit. The promise resolves when it leaves the queue and
   * never rejects: a producer that awaits it keeps the queue at one entry.
   */
  add(fn: TaskFunction<unknown>, options?: TaskOptions): Promise<void>;
  /** Aborts the running tasks and starts no more. */
  stop(): void;
  /** Settles once every task has ended, those added meanwhile too. Rejects with the joined errors. */
  wait(): Promise<void>;
}

export class Group implements TaskGroup {
  private readonly places: Semaphore;
  private pending = 0;
  private idle = Promise.resolve();
  private onIdle = ignore;

  constructor(
    private readonly batch: Batch,
    private readonly defaults: readonly TaskOptions[],
  ) {
    this.places = new Semaphore(Math.min(batch.limit, Number.MAX_SAFE_INTEGER));
  }

  add(fn: TaskFunction<unknown>, options: TaskOptions = {}): Promise<void> {
    const { batch, places } = this;
    checkTaskOptions('TaskGroup.add', options);
    const plan = planTask('TaskGroup.add', fn, [options, ...this.defaults]);
    const cancellation = new Cancellation({ parent: batch.cancellation, signal: options.signal });
    const job = { plan, fn, cancellation, refusal: batch.running.refusal() };
    const start = (release: () => void): void =>
      void batch.run(job, () => {
        release();
        this.leave();
      });

    this.enter();
    const release = places.tryAcquire();
    if (release) return Promise.resolve(start(release));
    // A member that is cancelled in the queue needs no place: the runner turns it away.
    const place = runWithCancellation(cancellation, () => places.acquire());
    return place.then(start, () => start(ignore));
  }

  stop(): void {
    stopTask(this.batch.cancellation);
  }

  wait(): Promise<void> {
    const outcome = this.settled();
    outcome.catch(ignore);
    return outcome;
  }

  private async settled(): Promise<void> {
    while (this.pending > 0) await this.idle;
    this.batch.throwIfFailed();
  }

  private enter(): void {
    this.batch.total = (this.batch.total ?? 0) + 1;
    if (this.pending++ > 0) return;
    this.idle = new Promise((resolve) => (this.onIdle = resolve));
    this.batch.running.add(this.batch);
  }

  private leave(): void {
    if (--this.pending > 0) return;
    this.batch.running.delete(this.batch);
    this.onIdle();
  }
}

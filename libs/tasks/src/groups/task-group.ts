import { Cancellation, runWithCancellation } from 'nest-keel/context';
import { Semaphore } from '../semaphore/semaphore.js';
import { ignore, stopTask, type TaskFunction } from '../task/task-context.js';
import { planTask } from '../task/task-plan.js';
import { checkTaskOptions, type TaskOptions } from '../tasks.options.js';
import type { Batch } from './batch.js';

/** Tasks that are limited, stopped and awaited together. */
export interface TaskGroup {
  /**
   * Starts `fn`, or queues it while `limit` tasks are running. The promise resolves when `fn` leaves
   * the queue, and never rejects. Await it in a loop to keep the queue from growing.
   */
  add(fn: TaskFunction<unknown>, options?: TaskOptions): Promise<void>;
  /** Aborts the running tasks and starts no more. */
  stop(): void;
  /** Settles once every task has ended, even one added after this call. Rejects as `Tasks.all` does. */
  wait(): Promise<void>;
}

export class Group implements TaskGroup {
  private readonly slots: Semaphore;
  private pending = 0;
  private idle = Promise.resolve();
  private onIdle = ignore;

  constructor(
    private readonly batch: Batch,
    private readonly defaults: readonly TaskOptions[],
  ) {
    this.slots = new Semaphore(Math.min(batch.limit, Number.MAX_SAFE_INTEGER));
  }

  add(fn: TaskFunction<unknown>, options: TaskOptions = {}): Promise<void> {
    const { batch, slots } = this;
    checkTaskOptions('TaskGroup.add', options);
    const plan = planTask('TaskGroup.add', fn, [options, ...this.defaults]);
    const cancellation = new Cancellation({ parent: batch.cancellation, signal: options.signal });
    const job = { plan, fn, cancellation, startError: batch.running.shutdownError() };
    const start = (release: () => void): void =>
      void batch.run(job, () => {
        release();
        this.leave();
      });

    this.enter();
    const release = slots.tryAcquire();
    if (release) return Promise.resolve(start(release));
    // A task that is cancelled while queued is started without a slot: the runner rejects it at once.
    const slot = runWithCancellation(cancellation, () => slots.acquire());
    return slot.then(start, () => start(ignore));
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

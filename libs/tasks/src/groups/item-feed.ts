import { Cancellation } from 'nest-keel/context';
import { ignore, type ItemContext, type ItemFunction } from '../task/task-context.js';
import type { TaskPlan } from '../task/task-plan.js';
import type { Batch } from './batch.js';

/** Any list, sync or async. */
export type Items<Item> = Iterable<Item> | AsyncIterable<Item>;

/**
 * Starts a task for each item of `all` or `map`. It reads the next item only while fewer than `limit`
 * tasks run, so a long list is never held in memory.
 */
export class ItemFeed<Item, T> {
  private iterator: Iterator<Item> | AsyncIterator<Item> | undefined;
  private isAsync = false;
  private taken = 0;
  private active = 0;
  /** Whether an async iterator's `next` is pending. */
  private reading = false;
  /** Makes `run` check again whether everything has ended. */
  private wake = ignore;

  constructor(
    private readonly batch: Batch,
    private readonly plan: TaskPlan,
    private readonly fn: ItemFunction<Item, T>,
    private readonly results: T[] | undefined,
  ) {}

  /** Resolves when no task runs and none will start. Errors are kept in the batch. */
  async run(items: Items<Item>): Promise<void> {
    const { batch } = this;
    const unwatch = batch.cancellation.onAbort(() => this.wake());
    try {
      this.isAsync = Symbol.asyncIterator in Object(items);
      this.iterator = this.isAsync
        ? (items as AsyncIterable<Item>)[Symbol.asyncIterator]()
        : (items as Iterable<Item>)[Symbol.iterator]();
    } catch (error) {
      this.failIteration(error);
    }
    this.startTasks();
    while (this.active > 0 || (this.iterator && !batch.cancellation.aborted)) {
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    unwatch();
    await this.closeIterator();
  }

  private startTasks(): void {
    const { batch } = this;
    while (this.iterator && !this.reading && this.active < batch.limit) {
      if (batch.cancellation.aborted) break;
      try {
        const next = this.iterator.next();
        if (this.isAsync) this.startWhenRead(next);
        else this.startTask(next as IteratorResult<Item>);
      } catch (error) {
        this.failIteration(error);
      }
    }
    if (this.active === 0) this.wake();
  }

  private startWhenRead(next: IteratorResult<Item> | Promise<IteratorResult<Item>>): void {
    this.reading = true;
    void Promise.resolve(next)
      .then((result) => this.startTask(result))
      .catch((error) => this.failIteration(error))
      .then(() => {
        this.reading = false;
        this.startTasks();
      });
  }

  private startTask({ done, value: item }: IteratorResult<Item>): void {
    if (done) return void (this.iterator = undefined);
    const { batch, plan, results } = this;
    const index = this.taken++;
    const cancellation = new Cancellation({ parent: batch.cancellation });
    const fn = (context: ItemContext): T | PromiseLike<T> => this.fn(item, context);
    // Reserve the result's slot now: V8 makes an array slow when it is filled out of order.
    results?.push(undefined as T);
    this.active++;
    void batch.run({ plan, cancellation, fn, index }, (succeeded, value) => {
      if (results && succeeded) results[index] = value as T;
      // A hole tells an item without a result from one whose result is `undefined`.
      else if (results) Reflect.deleteProperty(results, index);
      this.onTaskEnd();
    });
  }

  /** Counts as an active task until the error is reported, so that `run` waits for `onError`. */
  private failIteration(error: unknown): void {
    this.iterator = undefined;
    this.active++;
    void this.batch.failWith(this.plan, error).then(() => this.onTaskEnd());
  }

  private onTaskEnd(): void {
    this.active--;
    this.startTasks();
  }

  /** Calls `return` on an iterator that was not read to its end, so that it can clean up. */
  private async closeIterator(): Promise<void> {
    const { iterator, batch } = this;
    if (!iterator) return;
    this.iterator = undefined;
    if (this.taken !== batch.total) batch.interrupt(batch.cancellation.reason);
    const close = async (): Promise<unknown> => iterator.return?.();
    const closed = close().catch((error) => batch.failWith(this.plan, error));
    // A generator answers `return` only after the pending `next`, which may never come.
    if (!this.reading) await closed;
  }
}

/** The number of items, where it is known without reading them. */
export function sizeOf(items: Items<unknown>): number | undefined {
  if (Array.isArray(items)) return items.length;
  return items instanceof Set || items instanceof Map ? items.size : undefined;
}

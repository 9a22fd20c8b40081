import { Cancellation } from 'nest-keel/context';
import type { Batch } from './batch.js';
import { ignore, type ItemContext, type ItemFunction } from './task-context.js';
import type { TaskPlan } from './task-plan.js';

/** Any list, sync or async. */
export type Items<Item> = Iterable<Item> | AsyncIterable<Item>;

/** Takes an item only when there is a place for it, so that memory follows the limit. */
export class ItemFeed<Item, T> {
  private iterator: Iterator<Item> | AsyncIterator<Item> | undefined;
  private isAsync = false;
  private taken = 0;
  private active = 0;
  private pulling = false;
  private wake = ignore;

  constructor(
    private readonly batch: Batch,
    private readonly plan: TaskPlan,
    private readonly fn: ItemFunction<Item, T>,
    private readonly results: T[] | undefined,
  ) {}

  /** Resolves when nothing runs and no more will start. The batch has the outcome. */
  async run(items: Items<Item>): Promise<void> {
    const { batch } = this;
    const unwatch = batch.cancellation.onAbort(() => this.wake());
    try {
      this.isAsync = Symbol.asyncIterator in Object(items);
      this.iterator = this.isAsync
        ? (items as AsyncIterable<Item>)[Symbol.asyncIterator]()
        : (items as Iterable<Item>)[Symbol.iterator]();
    } catch (error) {
      this.breakOff(error);
    }
    this.fill();
    while (this.active > 0 || (this.iterator && !batch.cancellation.aborted)) {
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    unwatch();
    await this.abandon();
  }

  private fill(): void {
    const { batch } = this;
    while (this.iterator && !this.pulling && this.active < batch.limit) {
      if (batch.cancellation.aborted) break;
      try {
        const next = this.iterator.next();
        if (this.isAsync) this.takeLater(next);
        else this.take(next as IteratorResult<Item>);
      } catch (error) {
        this.breakOff(error);
      }
    }
    if (this.active === 0) this.wake();
  }

  private takeLater(next: IteratorResult<Item> | Promise<IteratorResult<Item>>): void {
    this.pulling = true;
    Promise.resolve(next)
      .then((result) => this.take(result))
      .catch((error) => this.breakOff(error))
      .then(() => {
        this.pulling = false;
        this.fill();
      });
  }

  private take({ done, value: item }: IteratorResult<Item>): void {
    if (done) return void (this.iterator = undefined);
    const { batch, plan, results } = this;
    const index = this.taken++;
    const cancellation = new Cancellation({ parent: batch.cancellation });
    const fn = (context: ItemContext): T | PromiseLike<T> => this.fn(item, context);
    // A place is kept for each result, since an array that is filled out of order turns slow.
    results?.push(undefined as T);
    this.active++;
    void batch.run({ plan, cancellation, fn, index }, (value) => {
      if (results) results[index] = value as T;
      this.leave();
    });
  }

  private breakOff(error: unknown): void {
    this.iterator = undefined;
    this.active++;
    void this.batch.failWith(this.plan, error).then(() => this.leave());
  }

  private leave(): void {
    this.active--;
    this.fill();
  }

  /** Lets an unfinished list release what it holds. */
  private async abandon(): Promise<void> {
    const { iterator, batch } = this;
    if (!iterator) return;
    this.iterator = undefined;
    if (this.taken !== batch.total) batch.interrupt(batch.cancellation.reason);
    const close = async (): Promise<unknown> => iterator.return?.();
    const closed = close().catch((error) => batch.failWith(this.plan, error));
    // A generator answers `return` only after the pending `next`, which may never come.
    if (!this.pulling) await closed;
  }
}

/** The number of items, where it is known without reading them. */
export function sizeOf(items: Items<unknown>): number | undefined {
  if (Array.isArray(items)) return items.length;
  return items instanceof Set || items instanceof Map ? items.size : undefined;
}

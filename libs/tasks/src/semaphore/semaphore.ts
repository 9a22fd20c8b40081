import { AppError } from 'nest-keel/errors';
import { OptionChecker, WaitQueue } from '#internal';
import { waitCancellation, type WaitOptions } from '../common/wait.options.js';

/** Options of a `Semaphore`. */
export interface SemaphoreOptions {
  /** How many may wait; the next is refused with `RESOURCE_EXHAUSTED`. Default: `Infinity`. */
  maxWaiting?: number;
}

const check = new OptionChecker('Semaphore');

/**
 * Limits concurrent work to `capacity` units. Callers are served in order of arrival, so one that
 * needs many units is not starved by later ones that need few.
 */
export class Semaphore {
  private readonly maxWaiting: number;
  private readonly waiters = new WaitQueue<number, () => void>(() => this.admit());
  private free: number;

  constructor(
    readonly capacity: number,
    options: SemaphoreOptions = {},
  ) {
    check
      .required('capacity', capacity)
      .integer('capacity', capacity)
      .keys('options', options, ['maxWaiting'])
      .integer('maxWaiting', options.maxWaiting, { min: 0, infinite: true });
    this.maxWaiting = options.maxWaiting ?? Infinity;
    this.free = capacity;
  }

  /** The units that nobody holds. */
  get available(): number {
    return this.free;
  }

  /** How many callers wait. */
  get waiting(): number {
    return this.waiters.size;
  }

  /** Waits for `weight` units (default 1). Gives a function that frees them; extra calls do nothing. */
  async acquire(weight = 1, options: WaitOptions = {}): Promise<() => void> {
    const cancellation = waitCancellation(options);
    const release = this.tryAcquire(weight);
    if (release) return release;
    if (this.waiting >= this.maxWaiting) {
      throw AppError.resourceExhausted(`The semaphore already has ${this.waiting} waiting`);
    }
    return this.waiters.wait(weight, cancellation);
  }

  /** Like `acquire`, but gives `undefined` where that would wait. */
  tryAcquire(weight = 1): (() => void) | undefined {
    check.integer('weight', weight, { max: this.capacity });
    return this.waiting === 0 && weight <= this.free ? this.take(weight) : undefined;
  }

  private take(weight: number): () => void {
    let held = weight;
    this.free -= held;
    return () => {
      this.free += held;
      held = 0;
      this.admit();
    };
  }

  private admit(): void {
    for (let next = this.waiters.first; next; next = this.waiters.first) {
      if (next.request > this.free) return;
      next.resolve(this.take(next.request));
    }
  }
}

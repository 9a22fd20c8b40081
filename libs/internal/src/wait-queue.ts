import type { Abortable, Timers } from './delay.js';
import { Queue } from './queue.js';

/** Somebody who waits with a request, for an answer. Answering takes them out of the queue. */
export interface Waiter<Request, Answer> {
  readonly request: Request;
  readonly cancellation: Abortable | undefined;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

/** The answer that a waiter gets when no other has come within `afterMs`. */
export interface Expiry<Answer> {
  readonly clock: Timers;
  readonly afterMs: number;
  readonly answer: Answer;
}

/** Waiters in order of arrival, each of whom leaves when cancelled. */
export class WaitQueue<Request, Answer> {
  private readonly waiters = new Queue<Waiter<Request, Answer>>();
  private sweeping = false;

  /** `onCancel` hears of a waiter who left, since the one behind may now have its turn. */
  constructor(private readonly onCancel?: () => void) {}

  get size(): number {
    return this.waiters.size;
  }

  /** The first who still wants an answer. */
  get first(): Waiter<Request, Answer> | undefined {
    // An abort reaches its waiters one by one, so the head may be cancelled and not yet told.
    for (let head = this.waiters.first; head; head = this.waiters.first) {
      const waiter = head.value;
      // Reading `aborted` may tell it; `onCancel` would read `first` again, a stack frame per waiter.
      this.sweeping = true;
      const aborted = waiter.cancellation?.aborted;
      this.sweeping = false;
      if (!aborted) return waiter;
      waiter.reject(waiter.cancellation?.reason);
    }
    return undefined;
  }

  /** Rejects with the reason of `cancellation`. The caller resumes in its own async context. */
  wait(request: Request, cancellation?: Abortable, expiry?: Expiry<Answer>): Promise<Answer> {
    return new Promise((resolve, reject) => {
      let unwatch: (() => void) | undefined = undefined;
      const leave = (): void => {
        this.waiters.remove(entry);
        timer?.cancel();
        unwatch?.();
      };
      const entry = this.waiters.push({
        request,
        cancellation,
        resolve: (answer) => (leave(), resolve(answer)),
        reject: (error) => (leave(), reject(error)),
      });
      const timer = expiry?.clock.setTimer(
        () => entry.value.resolve(expiry.answer),
        expiry.afterMs,
      );
      unwatch = cancellation?.onAbort((reason) => {
        entry.value.reject(reason);
        if (!this.sweeping) this.onCancel?.();
      });
    });
  }
}

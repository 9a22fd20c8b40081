import type { Abortable, Timers } from './delay.js';
import { Queue } from './queue.js';

/** A queued caller. `resolve` and `reject` settle its promise and remove it from the queue. */
export interface Waiter<Request, Answer> {
  readonly request: Request;
  readonly cancellation: Abortable | undefined;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

/** A limit on a wait: after `afterMs`, the waiter is resolved with `answer`. */
export interface Expiry<Answer> {
  readonly clock: Timers;
  readonly afterMs: number;
  readonly answer: Answer;
}

/** Callers that wait in order of arrival. A waiter whose cancellation aborts is removed. */
export class WaitQueue<Request, Answer> {
  private readonly waiters = new Queue<Waiter<Request, Answer>>();
  private sweeping = false;

  /** `onCancel` is called after a cancelled waiter is removed, since the next may now be served. */
  constructor(private readonly onCancel?: () => void) {}

  get size(): number {
    return this.waiters.size;
  }

  /** The oldest waiter that is not cancelled. Cancelled ones ahead of it are rejected. */
  get first(): Waiter<Request, Answer> | undefined {
    // Abort listeners run one by one, so the head may be cancelled before its listener has run.
    for (let head = this.waiters.first; head; head = this.waiters.first) {
      const waiter = head.value;
      // Reading `aborted` can run the waiter's abort listener, whose `onCancel` would re-enter this
      // getter once per waiter. `sweeping` keeps that recursion from overflowing the stack.
      this.sweeping = true;
      const aborted = waiter.cancellation?.aborted;
      this.sweeping = false;
      if (!aborted) return waiter;
      waiter.reject(waiter.cancellation?.reason);
    }
    return undefined;
  }

  /**
   * Joins the queue, and rejects with the reason of `cancellation` if that aborts first. The caller
   * resumes in its own async context, not in that of whoever resolves it.
   */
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

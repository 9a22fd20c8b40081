import { Cancellation, currentCancellation } from 'nest-keel/context';
import { Queue } from './queue.js';

/** Options of a wait, which also ends with the context's signal and deadline. */
export interface WaitOptions {
  /** Ends the wait, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

/** Somebody who waits with a request, for an answer. Answering takes them out of the queue. */
export interface Waiter<Request, Answer> {
  readonly request: Request;
  readonly cancellation: Cancellation;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

/** What ends a wait. Throws the reason if that has happened already. */
export function waitCancellation({ signal }: WaitOptions): Cancellation {
  const cancellation = new Cancellation({ parent: currentCancellation(), signal });
  if (cancellation.aborted) throw cancellation.reason;
  return cancellation;
}

/** Waiters in order of arrival, each of whom leaves when cancelled. */
export class WaitQueue<Request, Answer> {
  private readonly waiters = new Queue<Waiter<Request, Answer>>();
  private sweeping = false;

  constructor(private readonly onLeave?: () => void) {}

  get size(): number {
    return this.waiters.size;
  }

  /** The first who still wants an answer. */
  get first(): Waiter<Request, Answer> | undefined {
    // An abort reaches its waiters one by one, so the head may be cancelled and not yet told.
    for (let head = this.waiters.first; head; head = this.waiters.first) {
      const waiter = head.value;
      // Reading `aborted` tells it; `onLeave` would read `first` again, one stack frame per waiter.
      this.sweeping = true;
      const { aborted } = waiter.cancellation;
      this.sweeping = false;
      if (!aborted) return waiter;
    }
    return undefined;
  }

  wait(request: Request, cancellation: Cancellation): Promise<Answer> {
    return new Promise((resolve, reject) => {
      let unwatch: (() => void) | undefined = undefined;
      let waiting = true;
      const leave = (): void => {
        if (waiting) this.waiters.remove(entry);
        waiting = false;
        unwatch?.();
      };
      const entry = this.waiters.push({
        request,
        cancellation,
        resolve: (answer) => (leave(), resolve(answer)),
        reject: (error) => (leave(), reject(error)),
      });
      unwatch = cancellation.onAbort((reason) => {
        entry.value.reject(reason);
        if (!this.sweeping) this.onLeave?.();
      });
    });
  }
}

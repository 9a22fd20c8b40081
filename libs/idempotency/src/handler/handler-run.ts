import { contextKey, currentRequestId, runInContext } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { isObservable, Observable, Subscription } from 'rxjs';
import { isThenable } from '#internal';

const current = contextKey<HandlerRun>('nest-keel.idempotency.run');

/**
 * The `Idempotency-Key` of the request that an `@Idempotent` handler is serving, without quotes.
 * Callers choose their keys, so combine it with the user's id before you store it or pass it on.
 */
export function currentIdempotencyKey(): string | undefined {
  return current.get()?.key;
}

/**
 * Follows the calls of a handler's own method during one request. A timeout in an interceptor or
 * a policy ends the request while the method runs on, and the key must stay taken until it ends.
 */
export class HandlerRun {
  private readonly running = new Set<Promise<unknown>>();
  private readonly subscriptions = new Subscription();
  private hasStarted = false;
  private isAbandoned = false;

  /** @param handler Tells this handler from another `@Idempotent` method that it calls. */
  constructor(
    readonly key: string,
    private readonly handler: object,
  ) {}

  /** Calls the method of `handler`, for the current request's run to follow. */
  static follow(handler: object, call: () => unknown): unknown {
    const run = current.get();
    return run?.handler === handler ? run.start(call) : call();
  }

  /** Calls `fn` with this as the current run. */
  enter<T>(fn: () => T): T {
    const enter = (): T => {
      current.set(this);
      return fn();
    };
    // In a child of the request's scope, the handler's log fields would miss the access line.
    return currentRequestId() === undefined ? runInContext({}, enter) : enter();
  }

  /** Stops the method from starting, as it still could after a slow pipe. False if it has started. */
  abandon(): boolean {
    this.isAbandoned = !this.hasStarted;
    return this.isAbandoned;
  }

  /** Unsubscribes from the method's observables, once their end no longer matters to the key. */
  stopFollowing(): void {
    this.subscriptions.unsubscribe();
  }

  get isRunning(): boolean {
    return this.running.size > 0;
  }

  /** Waits for the calls that are running, and gives whether one of them succeeded. */
  async succeedsLate(): Promise<boolean> {
    const results = await Promise.allSettled(this.running);
    // Nobody subscribes to a late observable, so its work is never done.
    return results.some((result) => result.status === 'fulfilled' && !isObservable(result.value));
  }

  private start(call: () => unknown): unknown {
    if (this.isAbandoned) throw AppError.cancelled('The request ended before its handler began');
    this.hasStarted = true;
    const result = call();
    if (!isThenable(result)) return this.followIfObservable(result);
    // The query of an ORM is no promise, and may run at each call of `then`, so it is called once.
    const promise = Promise.resolve(result).then((value) => this.followIfObservable(value));
    const forget = (): void => void this.running.delete(promise);
    this.running.add(promise);
    promise.then(forget, forget);
    return promise;
  }

  /**
   * Stays subscribed when a timeout unsubscribes. That would not stop the work behind
   * `from(promise)` or a sent message, but only hide when it ends.
   */
  private followIfObservable(result: unknown): unknown {
    if (!isObservable(result)) return result;
    return new Observable((subscriber) => {
      let settle: (outcome?: Promise<never>) => void;
      const work = new Promise<void>((resolve) => (settle = resolve));
      work.catch(() => {});
      this.running.add(work);
      const end = (outcome?: Promise<never>): void => {
        this.running.delete(work);
        settle(outcome);
      };
      const subscription = result.subscribe({
        next: (value) => subscriber.next(value),
        error: (error: unknown) => {
          end(Promise.reject(error));
          subscriber.error(error);
        },
        complete: () => {
          end();
          subscriber.complete();
        },
      });
      this.subscriptions.add(subscription);
    });
  }
}

import { Cancellation, currentCancellation, runWithCancellation } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { from, isObservable, Observable, type ObservableInput, type Subscriber } from 'rxjs';
import { invoke } from '../core/invoke.js';
import type { PolicyCall, Policy } from '../core/policy.js';

/** What an attempt resolves to, since its values have gone to the subscriber already. */
const STREAMED = Symbol('streamed');
/** Stops a stream without an end from filling the memory when its values are collected. */
const MAX_COLLECTED_VALUES = 10_000;

/** Runs a policy for each subscription. An attempt lasts from subscribing to `source` to its end. */
export function executeObservable(
  policy: () => Policy<unknown>,
  source: () => unknown,
  call: PolicyCall,
): Observable<unknown> {
  return new Observable((subscriber) => new StreamedCall(subscriber, source).start(policy, call));
}

interface Attempt {
  /** Unsubscribes and aborts the attempt's signal. The policy sees `reason` as an error, unless `succeeded`. */
  stop(reason: unknown, succeeded?: boolean): void;
}

/**
 * Ignores aborts once the subscriber has left with a value. The call is then a success, and must
 * not turn into a cancellation when the decorators around it unsubscribe and abort in their turn.
 */
class CallCancellation extends Cancellation {
  succeeded = false;

  override abort(reason?: unknown): void {
    if (!this.succeeded) super.abort(reason);
  }
}

/** One subscription to a decorated method, with the attempts that its policy makes. */
class StreamedCall {
  private readonly outer = currentCancellation();
  private readonly cancellation = new CallCancellation({ parent: this.outer });
  private readonly running = new Set<Attempt>();
  /** The attempt that emitted the first value. Only its values reach the subscriber. */
  private winner: Attempt | undefined;
  /** How the winner attempt failed, if it did. */
  private failure: { error: unknown } | undefined;
  private settled = false;
  private collects = false;

  constructor(
    private readonly subscriber: Subscriber<unknown>,
    private readonly source: () => unknown,
  ) {}

  start(policy: () => Policy<unknown>, given: PolicyCall): void {
    const { subscriber, cancellation } = this;
    const call: PolicyCall = {
      ...given,
      hasEmitted: () => this.winner !== undefined,
      collectValues: () => void (this.collects = true),
    };
    const execute = (): Promise<unknown> => policy().execute(() => this.attempt(), call);
    subscriber.add(() => this.unsubscribed());
    runWithCancellation(cancellation, () => invoke(execute))
      .finally(() => {
        this.settled = true;
        cancellation.close();
      })
      .then(
        (result) => {
          if (result === STREAMED || subscriber.closed) return subscriber.complete();
          // Any other result is a fallback's substitute, or a replay of collected values.
          (isObservable(result) ? result : from([result])).subscribe(subscriber);
        },
        (error) => subscriber.error(error),
      );
  }

  private unsubscribed(): void {
    if (this.settled && this.running.size === 0) return;
    const { cancellation, winner } = this;
    // If an outer timeout caused this, reading `aborted` takes over its reason, which is more exact.
    if (cancellation.aborted) return;
    const reason = AppError.cancelled('The subscriber has left');
    if (!winner || this.failure) return cancellation.abort(reason);
    // `firstValueFrom` and `take` unsubscribe once they have their values, which is a success.
    cancellation.succeeded = true;
    winner.stop(reason, true);
  }

  private attempt(): Promise<unknown> {
    if (this.winner) return Promise.reject(this.failure?.error);
    const own = new Cancellation({ parent: currentCancellation() });
    if (own.aborted) return Promise.reject(own.reason);

    const collected: unknown[] | undefined = this.collects ? [] : undefined;
    return new Promise((resolve, reject) => {
      const end = (succeeded: boolean, error?: unknown): void => {
        if (!this.running.delete(attempt)) return;
        stopListening();
        own.close();
        if (attempt === this.winner && !succeeded) this.failure = { error };
        if (succeeded) resolve(collected ? from(collected) : STREAMED);
        else reject(error);
      };
      const attempt: Attempt = {
        stop: (reason, succeeded = false) => {
          end(succeeded, reason);
          upstream?.unsubscribe();
          own.abort(reason);
        },
      };
      let upstream: Subscriber<unknown> | undefined;
      let stopListening = (): void => {};
      this.running.add(attempt);
      stopListening = own.onAbort((reason) => attempt.stop(reason));

      // `upstream` is set before the source is subscribed, so `stop` can end one that emits synchronously.
      const stream = new Observable((inner) => {
        upstream = inner;
        from(this.source() as ObservableInput<unknown>).subscribe(inner);
      });
      runWithCancellation(own, () =>
        stream.subscribe({
          next: (value) => {
            if (!collected) this.emit(attempt, value);
            else if (collected.push(value) > MAX_COLLECTED_VALUES) attempt.stop(tooManyValues());
          },
          error: (error) => end(false, error),
          complete: () => end(true),
        }),
      );
    });
  }

  private emit(attempt: Attempt, value: unknown): void {
    if (!this.winner) {
      this.winner = attempt;
      for (const other of this.running) {
        if (other !== attempt) other.stop(AppError.cancelled('Another attempt answered first'));
      }
    }
    // What the subscriber does with a value is not under this call's timeout.
    runWithCancellation(this.outer, () => this.subscriber.next(value));
  }
}

function tooManyValues(): TypeError {
  return new TypeError(
    `A cached Observable must complete within ${MAX_COLLECTED_VALUES} values. End it with take(), or do not cache it`,
  );
}

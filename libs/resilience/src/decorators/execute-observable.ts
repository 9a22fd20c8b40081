import { Cancellation, currentCancellation, runWithCancellation } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { from, isObservable, Observable, type ObservableInput, type Subscriber } from 'rxjs';
import { invoke } from '../core/invoke.js';
import type { PolicyCall, Policy } from '../core/policy.js';

/** What an attempt resolves to, since its values have gone to the subscriber already. */
const STREAMED = Symbol('streamed');

/** Runs a policy for each subscription. An attempt lasts from subscribing to `source` to its end. */
export function executeObservable(
  policy: () => Policy<unknown>,
  source: () => unknown,
  call: PolicyCall,
): Observable<unknown> {
  return new Observable((subscriber) => new StreamedCall(subscriber, source).start(policy, call));
}

interface Attempt {
  /** Unsubscribes and aborts the attempt's signal; to the policy it is a success or this error. */
  stop(reason: unknown, succeeded?: boolean): void;
}

/** Once answered, a call is a success, though the layers around it go on to abort their attempts. */
class CallCancellation extends Cancellation {
  answered = false;

  override abort(reason?: unknown): void {
    if (!this.answered) super.abort(reason);
  }
}

class StreamedCall {
  private readonly outer = currentCancellation();
  private readonly cancellation = new CallCancellation({ parent: this.outer });
  private readonly running = new Set<Attempt>();
  /** The attempt that gave the first value. No other may give any. */
  private chosen: Attempt | undefined;
  /** How the chosen attempt failed, if it did. */
  private failure: { error: unknown } | undefined;
  private settled = false;

  constructor(
    private readonly subscriber: Subscriber<unknown>,
    private readonly source: () => unknown,
  ) {}

  start(policy: () => Policy<unknown>, given: PolicyCall): void {
    const { subscriber, cancellation } = this;
    const call: PolicyCall = { ...given, hasEmitted: () => this.chosen !== undefined };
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
          // A fallback's answer.
          (isObservable(result) ? result : from([result])).subscribe(subscriber);
        },
        (error) => subscriber.error(error),
      );
  }

  private unsubscribed(): void {
    if (this.settled && this.running.size === 0) return;
    const { cancellation, chosen } = this;
    // Reading `aborted` lets a timeout further out give its own reason first.
    if (cancellation.aborted) return;
    const reason = AppError.cancelled('The subscriber has left');
    if (!chosen || this.failure) return cancellation.abort(reason);
    // `firstValueFrom` and `take` leave once they have their answer.
    cancellation.answered = true;
    chosen.stop(reason, true);
  }

  private attempt(): Promise<unknown> {
    if (this.chosen) return Promise.reject(this.failure?.error);
    const own = new Cancellation({ parent: currentCancellation() });
    if (own.aborted) return Promise.reject(own.reason);

    return new Promise((resolve, reject) => {
      const end = (succeeded: boolean, error?: unknown): void => {
        if (!this.running.delete(attempt)) return;
        leave();
        own.close();
        if (attempt === this.chosen && !succeeded) this.failure = { error };
        if (succeeded) resolve(STREAMED);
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
      let leave = (): void => {};
      this.running.add(attempt);
      leave = own.onAbort((reason) => attempt.stop(reason));

      // Subscribing through a Subscriber in hand lets `stop` end a source that emits synchronously.
      const stream = new Observable((inner) => {
        upstream = inner;
        from(this.source() as ObservableInput<unknown>).subscribe(inner);
      });
      runWithCancellation(own, () =>
        stream.subscribe({
          next: (value) => this.emit(attempt, value),
          error: (error) => end(false, error),
          complete: () => end(true),
        }),
      );
    });
  }

  private emit(attempt: Attempt, value: unknown): void {
    if (!this.chosen) {
      this.chosen = attempt;
      for (const other of this.running) {
        if (other !== attempt) other.stop(AppError.cancelled('Another attempt answered first'));
      }
    }
    // What the subscriber does with a value is not under this call's timeout.
    runWithCancellation(this.outer, () => this.subscriber.next(value));
  }
}

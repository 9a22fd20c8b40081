import { AppError } from 'nest-keel/errors';
import { Queue, SavedContext } from '#internal';
import { type Clock, systemClock, type Timer } from './clock.js';
import { type Listener, watchSignal } from './watch-signal.js';

/** What aborts a `Cancellation`, besides a call of its `abort` method. */
export interface CancellationOptions {
  /** Aborts when this parent does, with its reason. */
  parent?: Cancellation;
  /** Aborts when this signal does, with its reason. */
  signal?: AbortSignal;
  /** Aborts with `DEADLINE_EXCEEDED` after this many milliseconds. Default: never. */
  timeoutMs?: number;
  /** Default: the system clock. */
  clock?: Clock;
}

/**
 * An abort signal with a deadline, at a fraction of an `AbortController`'s cost. It sets a timer
 * and subscribes to its parent and signal only while it has listeners itself. Without listeners,
 * reading `aborted` checks the parent, the signal and the clock.
 */
export class Cancellation {
  readonly parent: Cancellation | undefined;
  private readonly sourceSignal: AbortSignal | undefined;
  private readonly clock: Clock;
  private deadline: number;
  private outcome: { reason: unknown } | undefined;
  private controller: AbortController | undefined;
  private signalContext: SavedContext | undefined;
  private listeners: Queue<Listener> | undefined;
  private unsubscribe: (() => void) | undefined;
  private timer: Timer | undefined;
  private holdsProcess = true;
  private closed = false;

  constructor({ parent, signal, timeoutMs, clock = systemClock }: CancellationOptions = {}) {
    this.parent = parent;
    this.sourceSignal = signal;
    this.clock = clock;
    this.deadline = timeoutMs === undefined ? Infinity : clock.now() + timeoutMs;
  }

  get aborted(): boolean {
    if (this.outcome) return true;
    if (this.parent?.aborted) this.abort(this.parent.reason);
    else if (this.sourceSignal?.aborted) this.abort(this.sourceSignal.reason);
    else if (this.deadline !== Infinity && this.clock.now() >= this.deadline) this.expire();
    return this.outcome !== undefined;
  }

  /** Why it was aborted; `undefined` until then. */
  get reason(): unknown {
    return this.aborted ? this.outcome?.reason : undefined;
  }

  /** An `AbortSignal`, made on first use. It follows the parent, signal and deadline until `close`. */
  get signal(): AbortSignal {
    if (!this.controller) {
      const aborted = this.aborted;
      this.controller = new AbortController();
      // The signal's listeners run in this context. `abort` may be called while serving another
      // request, whose id and identity they must not see.
      this.signalContext = new SavedContext('Cancellation');
      if (aborted) this.controller.abort(this.reason);
      else this.updateSubscriptions();
    }
    return this.controller.signal;
  }

  /** Milliseconds until the nearest deadline, never below 0; `Infinity` without one. */
  remainingMs(): number {
    const own =
      this.deadline === Infinity ? Infinity : Math.max(0, this.deadline - this.clock.now());
    return this.parent ? Math.min(own, this.parent.remainingMs()) : own;
  }

  /**
   * Calls `listener` on abort, or at once if already aborted. The listener must not throw. Returns
   * a function that removes it.
   */
  onAbort(listener: (reason: unknown) => void): () => void {
    if (this.aborted) {
      listener(this.reason);
      return () => {};
    }
    const entry = (this.listeners ??= new Queue()).push(listener);
    this.updateSubscriptions();
    return () => {
      this.listeners?.remove(entry);
      this.updateSubscriptions();
    };
  }

  /** Aborts this and its children, never its parent. A second call does nothing. */
  abort(reason: unknown = AppError.cancelled()): void {
    if (this.outcome) return;
    this.outcome = { reason };
    this.updateSubscriptions();
    // One listener may remove another before its turn.
    while (this.listeners?.first) this.listeners.remove(this.listeners.first)(reason);
    this.signalContext?.runInAsyncScope(() => this.controller?.abort(reason));
  }

  /** Call this when the work has ended. It releases the timer and subscriptions that `signal` needs. */
  close(): void {
    this.closed = true;
    this.updateSubscriptions();
  }

  /** @internal Lets the process exit before the deadline, for work that nobody can `close()`. */
  unref(): void {
    this.holdsProcess = false;
    this.timer?.unref();
  }

  /**
   * @internal Removes this cancellation's own deadline, for work that goes on after a request has
   * been answered. An abort that has already happened stays.
   */
  clearDeadline(): void {
    this.deadline = Infinity;
    this.timer?.cancel();
  }

  /** @internal True while a subclass passes the parent's abort on, which saves a second subscription. */
  protected get followsParentItself(): boolean {
    return false;
  }

  private expire(): void {
    this.abort(AppError.deadlineExceeded());
  }

  /** Subscribes or unsubscribes, so that it is subscribed exactly while somebody is listening. */
  private updateSubscriptions(): void {
    const needsParent = this.parent !== undefined && !this.followsParentItself;
    if (!this.unsubscribe && !needsParent && !this.sourceSignal && this.deadline === Infinity)
      return;
    const watched =
      !this.outcome && (!!this.listeners?.first || (!!this.controller && !this.closed));
    if (watched === (this.unsubscribe !== undefined)) return;
    if (watched) return this.subscribe();
    this.unsubscribe?.();
    this.unsubscribe = undefined;
  }

  private subscribe(): void {
    const { sourceSignal, deadline, clock } = this;
    const follow = (reason: unknown): void => this.abort(reason);
    const leaveSource = sourceSignal && watchSignal(sourceSignal, follow);
    this.timer =
      deadline === Infinity
        ? undefined
        : clock.setTimer(() => this.expire(), deadline - clock.now());
    if (!this.holdsProcess) this.timer?.unref();
    const leaveParent = this.parent?.onAbort(follow);
    // V8 puts a function literal that is assigned straight to a property in the old generation,
    // where it would keep the whole call alive through every minor collection.
    const unsubscribe = (): void => {
      leaveSource?.();
      this.timer?.cancel();
      leaveParent?.();
    };
    this.unsubscribe = unsubscribe;
    if (this.outcome) this.updateSubscriptions();
  }
}

import { AppError } from 'nest-keel/errors';
import { Queue, SavedContext } from '#internal';
import { type Clock, systemClock, type Timer } from './clock.js';
import { type Listener, watchSignal } from './watch-signal.js';

/** What may cancel a `Cancellation`, beside its own `abort`. */
export interface CancellationOptions {
  parent?: Cancellation;
  signal?: AbortSignal;
  /** Aborts with `DEADLINE_EXCEEDED` after this many milliseconds. Default: never. */
  timeoutMs?: number;
  /** Default: the system clock. */
  clock?: Clock;
}

/**
 * An abort signal with a deadline, at a fraction of an `AbortController`'s cost. It holds a timer
 * and listens to its sources only while somebody listens to it; otherwise reads work the state out.
 */
export class Cancellation {
  readonly parent: Cancellation | undefined;
  private readonly source: AbortSignal | undefined;
  private readonly clock: Clock;
  private deadline: number;
  private outcome: { reason: unknown } | undefined;
  private controller: AbortController | undefined;
  private signalContext: SavedContext | undefined;
  private listeners: Queue<Listener> | undefined;
  private unlink: (() => void) | undefined;
  private timer: Timer | undefined;
  private holdsProcess = true;
  private closed = false;

  constructor({ parent, signal, timeoutMs, clock = systemClock }: CancellationOptions = {}) {
    this.parent = parent;
    this.source = signal;
    this.clock = clock;
    this.deadline = timeoutMs === undefined ? Infinity : clock.now() + timeoutMs;
  }

  get aborted(): boolean {
    if (this.outcome) return true;
    if (this.parent?.aborted) this.abort(this.parent.reason);
    else if (this.source?.aborted) this.abort(this.source.reason);
    else if (this.deadline !== Infinity && this.clock.now() >= this.deadline) this.expire();
    return this.outcome !== undefined;
  }

  /** Why it was aborted; `undefined` until then. */
  get reason(): unknown {
    return this.aborted ? this.outcome?.reason : undefined;
  }

  /** A real signal, made on first use. It follows the sources until `close`. */
  get signal(): AbortSignal {
    if (!this.controller) {
      const aborted = this.aborted;
      this.controller = new AbortController();
      // Whoever aborts may serve another request, whose id and identity listeners must not see.
      this.signalContext = new SavedContext('Cancellation');
      if (aborted) this.controller.abort(this.reason);
      else this.relink();
    }
    return this.controller.signal;
  }

  /** Milliseconds until the nearest deadline, never below 0; `Infinity` without one. */
  remainingMs(): number {
    const own =
      this.deadline === Infinity ? Infinity : Math.max(0, this.deadline - this.clock.now());
    return this.parent ? Math.min(own, this.parent.remainingMs()) : own;
  }

  /** Calls `listener`, which must not throw, on abort; at once if that is past. Returns its removal. */
  onAbort(listener: (reason: unknown) => void): () => void {
    if (this.aborted) {
      listener(this.reason);
      return () => {};
    }
    const entry = (this.listeners ??= new Queue()).push(listener);
    this.relink();
    return () => {
      this.listeners?.remove(entry);
      this.relink();
    };
  }

  /** Aborts this and its children, never its parent. The first reason stays. */
  abort(reason: unknown = AppError.cancelled()): void {
    if (this.outcome) return;
    this.outcome = { reason };
    this.relink();
    // One listener may remove another before its turn.
    while (this.listeners?.first) this.listeners.remove(this.listeners.first)(reason);
    this.signalContext?.runInAsyncScope(() => this.controller?.abort(reason));
  }

  /** Says that the work has ended, so that `signal` holds no timer or listener any longer. */
  close(): void {
    this.closed = true;
    this.relink();
  }

  /** @internal For work whose end cannot be seen: its deadline still fires, but holds no process. */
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

  private expire(): void {
    this.abort(AppError.deadlineExceeded());
  }

  private relink(): void {
    if (!this.unlink && !this.parent && !this.source && this.deadline === Infinity) return;
    const watched =
      !this.outcome && (!!this.listeners?.first || (!!this.controller && !this.closed));
    if (watched === (this.unlink !== undefined)) return;
    if (watched) return this.link();
    this.unlink?.();
    this.unlink = undefined;
  }

  private link(): void {
    const { source, deadline, clock } = this;
    const follow = (reason: unknown): void => this.abort(reason);
    const leaveSource = source && watchSignal(source, follow);
    this.timer =
      deadline === Infinity
        ? undefined
        : clock.setTimer(() => this.expire(), deadline - clock.now());
    if (!this.holdsProcess) this.timer?.unref();
    const leaveParent = this.parent?.onAbort(follow);
    this.unlink = () => {
      leaveSource?.();
      this.timer?.cancel();
      leaveParent?.();
    };
    if (this.outcome) this.relink();
  }
}

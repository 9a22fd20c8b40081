import { Cancellation, type Timer } from 'nest-keel/context';
import type { BasePolicy } from '../../core/base.policy.js';
import { reportAbandoned } from '../../core/call-scope.js';
import { TimeoutError } from '../../core/errors.js';
import type { Deadline, DeadlineQueue } from './deadline-queue.js';

/** What a timed call needs from its timeout policy. */
interface TimedCallOwner extends BasePolicy {
  readonly timeoutMs: number;
  readonly deadlines: DeadlineQueue;
}

/** One call under a timeout: its cancellation, and its place in the queue of deadlines. */
export class TimedCall extends Cancellation implements Deadline {
  dueAt: number;
  earlier: Deadline | undefined;
  later: Deadline | undefined;
  ownTimer: Timer | undefined;
  /** Settles when the work does; `undefined` while the work's synchronous part runs. */
  work: Promise<unknown> | undefined;
  private stopFollowingParent: (() => void) | undefined;

  constructor(
    private readonly policy: TimedCallOwner,
    parent: Cancellation | undefined,
    private readonly reject: (reason: unknown) => void,
  ) {
    super({ parent });
    this.dueAt = policy.clock.now() + policy.timeoutMs;
    policy.deadlines.add(this);
    this.stopFollowingParent = parent?.onAbort((reason) => this.abort(reason));
  }

  /** Checks the clock too: a blocked event loop delays the timer, and overdue work must not start. */
  override get aborted(): boolean {
    if (!super.aborted && this.policy.clock.now() >= this.dueAt) this.onDue();
    return super.aborted;
  }

  override remainingMs(): number {
    const own = Math.max(0, this.dueAt - this.policy.clock.now());
    return super.aborted ? 0 : Math.min(own, super.remainingMs());
  }

  override abort(reason?: unknown): void {
    this.stop(reason, 'ignored');
  }

  onDue(): void {
    this.stop(new TimeoutError(this.policy.timeoutMs, this.policy.name), 'failures');
  }

  /** Removes the deadline. Returns true only the first time, when the caller's promise is still pending. */
  finish(): boolean {
    if (this.dueAt === Infinity) return false;
    this.dueAt = Infinity;
    this.policy.deadlines.remove(this);
    this.stopFollowingParent?.();
    return true;
  }

  /** After `finish`, `close` hands any listeners that remain over to the base class. */
  protected override get followsParentItself(): boolean {
    return this.dueAt !== Infinity;
  }

  private stop(reason: unknown, counter: 'ignored' | 'failures'): void {
    const waiting = this.finish();
    super.abort(reason);
    if (!waiting) return;
    this.policy.counters[counter]++;
    reportAbandoned(this.parent, this.work ?? Promise.resolve().then(() => this.work));
    this.reject(this.reason);
  }
}

import timers from 'node:timers';
import type { Clock, Timer } from 'nest-keel/context';
import { SavedContext } from '#internal';

/** An entry of a `DeadlineQueue`. It is its own node in the linked list, which saves an allocation. */
export interface Deadline {
  readonly dueAt: number;
  earlier: Deadline | undefined;
  later: Deadline | undefined;
  /** Set under fake timers, where the entry has its own timer and is not in the list. */
  ownTimer: Timer | undefined;
  /** Called at `dueAt`. It must remove the entry from the queue. */
  onDue(): void;
}

/** The shared timer is set in this empty context, so that it neither retains nor exposes one call's context. */
const EMPTY_CONTEXT = new SavedContext('DeadlineQueue');
const nativeSetTimeout = timers.setTimeout;

/**
 * One timer for all the calls of a timeout policy. They have the same duration, so they expire in
 * order of arrival. A timer for each call would cost more than all the rest of the policy.
 */
export class DeadlineQueue {
  private first: Deadline | undefined;
  private last: Deadline | undefined;
  private timer: Timer | undefined;

  constructor(private readonly clock: Clock) {}

  add(entry: Deadline): void {
    // A test runner may drop its fake timers unfired, which would stall the queue for good.
    if (setTimeout !== nativeSetTimeout) {
      entry.ownTimer = this.clock.setTimer(() => entry.onDue(), entry.dueAt - this.clock.now());
      return;
    }
    entry.earlier = this.last;
    if (this.last) this.last.later = entry;
    this.last = entry;
    if (this.first) return;
    this.first = entry;
    if (this.timer?.ref) this.timer.ref();
    else this.arm();
  }

  remove(entry: Deadline): void {
    const { earlier, later, ownTimer } = entry;
    if (ownTimer) return ownTimer.cancel();
    if (earlier) earlier.later = later;
    else this.first = later;
    if (later) later.earlier = earlier;
    else this.last = earlier;
    entry.earlier = entry.later = undefined;
    if (this.first) return;
    // The queue is empty. The timer is kept for the next call, but must not keep the process alive.
    if (this.timer?.ref) this.timer.unref();
    else this.arm();
  }

  private arm(): void {
    this.timer?.cancel();
    const { first, clock } = this;
    if (!first) return (this.timer = undefined);
    const { dueAt } = first;
    this.timer = EMPTY_CONTEXT.runInAsyncScope(() =>
      clock.setTimer(() => this.fire(dueAt), dueAt - clock.now()),
    );
  }

  private fire(dueAt: number): void {
    this.timer = undefined;
    // A timer may fire a fraction of a millisecond before the clock agrees.
    const now = Math.max(dueAt, this.clock.now());
    while (this.first && this.first.dueAt <= now) this.first.onDue();
    this.arm();
  }
}

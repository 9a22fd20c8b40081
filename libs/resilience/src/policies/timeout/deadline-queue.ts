import timers from 'node:timers';
import type { Clock, Timer } from 'nest-keel/context';
import { SavedContext } from '#internal';

/** An entry of a `DeadlineQueue`, which keeps its links in the entry itself. */
export interface Deadline {
  readonly dueAt: number;
  earlier: Deadline | undefined;
  later: Deadline | undefined;
  /** Set for an entry that stands outside the queue. */
  ownTimer: Timer | undefined;
  /** Must remove the entry. */
  fallDue(): void;
}

/** A shared timer must neither keep nor lend the context of the call that happened to set it. */
const NO_CALL = new SavedContext('DeadlineQueue');
const nativeSetTimeout = timers.setTimeout;

/**
 * One timer for all calls of one duration, which fall due in the order in which they came. Setting
 * and clearing a timer for each would cost more than all the rest of a timeout.
 */
export class DeadlineQueue {
  private first: Deadline | undefined;
  private last: Deadline | undefined;
  private timer: Timer | undefined;

  constructor(private readonly clock: Clock) {}

  add(entry: Deadline): void {
    // A test runner may drop its fake timers unfired, which would stall the queue for good.
    if (setTimeout !== nativeSetTimeout) {
      entry.ownTimer = this.clock.setTimer(() => entry.fallDue(), entry.dueAt - this.clock.now());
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
    // The timer waits for the next call, without holding the process.
    if (this.timer?.ref) this.timer.unref();
    else this.arm();
  }

  private arm(): void {
    this.timer?.cancel();
    const { first, clock } = this;
    if (!first) return (this.timer = undefined);
    const { dueAt } = first;
    this.timer = NO_CALL.runInAsyncScope(() =>
      clock.setTimer(() => this.fire(dueAt), dueAt - clock.now()),
    );
  }

  private fire(dueAt: number): void {
    this.timer = undefined;
    // A timer may fire a fraction of a millisecond before the clock agrees.
    const now = Math.max(dueAt, this.clock.now());
    while (this.first && this.first.dueAt <= now) this.first.fallDue();
    this.arm();
  }
}

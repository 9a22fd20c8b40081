import { AsyncResource } from 'node:async_hooks';
import { setTimeout as nativeSetTimeout } from 'node:timers';
import type { Clock, Timer } from 'nest-keel/context';

/** An entry of a `DeadlineQueue`, which keeps its links in the entry itself. */
export interface Deadline {
  readonly dueAt: number;
  earlier: Deadline | undefined;
  later: Deadline | undefined;
  /** Must remove the entry. */
  fallDue(): void;
}

/** A shared timer must neither keep nor lend the context of the call that happened to set it. */
const NO_CALL = new AsyncResource('DeadlineQueue');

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
    entry.earlier = this.last;
    if (this.last) this.last.later = entry;
    this.last = entry;
    if (this.first) return;
    this.first = entry;
    if (this.canIdle()) this.timer?.ref?.();
    else this.arm();
  }

  remove(entry: Deadline): void {
    const { earlier, later } = entry;
    if (earlier) earlier.later = later;
    else this.first = later;
    if (later) later.earlier = earlier;
    else this.last = earlier;
    entry.earlier = entry.later = undefined;
    if (this.first) return;
    if (this.canIdle()) this.timer?.unref();
    else this.arm();
  }

  /** A real timer may wait unreferenced for the next call; a test's fake may be dropped unfired. */
  private canIdle(): boolean {
    return this.timer?.ref !== undefined && setTimeout === nativeSetTimeout;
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

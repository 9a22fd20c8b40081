import { AsyncResource } from 'node:async_hooks';
import { setImmediate as settle } from 'node:timers/promises';
import type { Clock, Timer } from 'nest-keel/context';
import { OptionChecker } from '#internal';

interface PendingTimer {
  readonly dueAt: number;
  readonly callback: () => void;
}

/** A `Clock` for tests, whose time moves only when `advance` is called. */
export class ManualClock implements Clock {
  private elapsedMs = 0;
  private readonly startedAt: number;
  private readonly timers = new Set<PendingTimer>();

  /** `wallTime` is the starting date in milliseconds since the epoch. Default: the present. */
  constructor({ wallTime = Date.now() }: { wallTime?: number } = {}) {
    this.startedAt = wallTime;
  }

  /** How many timers have neither fired nor been cancelled. */
  get pendingTimers(): number {
    return this.timers.size;
  }

  now(): number {
    return this.elapsedMs;
  }

  wallTime(): number {
    return this.startedAt + this.elapsedMs;
  }

  setTimer(callback: () => void, delayMs: number): Timer {
    // Like a real timer, the callback runs in the context that set it.
    const timer = {
      dueAt: this.elapsedMs + Math.max(0, delayMs),
      callback: AsyncResource.bind(callback),
    };
    this.timers.add(timer);
    return { cancel: () => void this.timers.delete(timer), unref: () => {} };
  }

  /** Fires the timers due within `ms` in order, letting promises settle before and after each. */
  async advance(ms: number): Promise<void> {
    new OptionChecker('ManualClock.advance').required('ms', ms).number('ms', ms);
    const target = this.elapsedMs + ms;
    await settle();
    for (let next = this.nextDue(target); next; next = this.nextDue(target)) {
      this.timers.delete(next);
      this.elapsedMs = Math.max(this.elapsedMs, next.dueAt);
      next.callback();
      await settle();
    }
    this.elapsedMs = Math.max(this.elapsedMs, target);
  }

  private nextDue(limit: number): PendingTimer | undefined {
    let next: PendingTimer | undefined;
    for (const timer of this.timers) {
      if (timer.dueAt <= limit && (!next || timer.dueAt < next.dueAt)) next = timer;
    }
    return next;
  }
}

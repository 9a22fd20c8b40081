import { performance } from 'node:perf_hooks';

/** A pending callback from `Clock.setTimer`. */
export interface Timer {
  /** Safe to repeat, and after the timer has fired. */
  cancel(): void;
  /** Lets the process exit while this timer is pending. */
  unref(): void;
}

/** The source of time and timers. Tests swap in `ManualClock`. */
export interface Clock {
  /** Monotonic milliseconds from an arbitrary start, for durations and deadlines. */
  now(): number;
  /** Milliseconds since the Unix epoch, for dates. May jump. */
  wallTime(): number;
  /** Calls `callback` once, after `delayMs`. */
  setTimer(callback: () => void, delayMs: number): Timer;
}

/** The real clock. */
export const systemClock: Clock = {
  now: () => performance.now(),
  wallTime: () => Date.now(),
  setTimer(callback, delayMs) {
    const handle = setTimeout(callback, delayMs);
    return { cancel: () => clearTimeout(handle), unref: () => void handle.unref() };
  },
};

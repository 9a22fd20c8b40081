/** A pending callback from `Clock.setTimer`. */
export interface Timer {
  /** Stops the timer. Does nothing if it has fired or was cancelled before. */
  cancel(): void;
  /** Lets the process exit while this timer is pending. */
  unref(): void;
  /** Undoes `unref`. A clock whose timers never hold the process may leave it out. */
  ref?(): void;
}

/** The source of time and timers. Tests swap in `ManualClock`. */
export interface Clock {
  /** Monotonic milliseconds from an arbitrary start, for durations and deadlines. */
  now(): number;
  /** Milliseconds since the Unix epoch, for dates. Jumps when the system time is set. */
  wallTime(): number;
  /** Calls `callback` once, after `delayMs`. */
  setTimer(callback: () => void, delayMs: number): Timer;
}

/** The real clock. It reads the globals at each call, so a test runner's fake timers move it. */
export const systemClock: Clock = {
  now: () => performance.now(),
  wallTime: () => Date.now(),
  setTimer(callback, delayMs) {
    // Node warns of a negative delay, and rounds a fractional one down.
    const handle = setTimeout(callback, Math.max(0, Math.ceil(delayMs)));
    return {
      cancel: () => clearTimeout(handle),
      unref: () => void handle.unref(),
      ref: () => void handle.ref(),
    };
  },
};

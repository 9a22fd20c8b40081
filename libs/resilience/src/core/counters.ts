/** A policy's totals. Metrics read them at collection time, so a call pays only an increment. */
export class Counters {
  calls = 0;
  successes = 0;
  failures = 0;
  /** Cancelled, or ended in an error that a breaker does not count. */
  ignored = 0;
  /** Refused without running. */
  rejections = 0;
  /** Attempts beyond a call's first. */
  retries = 0;
  /** Failures that a fallback answered. */
  fallbacks = 0;
}

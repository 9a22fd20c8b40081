import { markDoNotRetry } from 'nest-keel/context';
import { AppError, type AppErrorOptions, type ErrorCode } from 'nest-keel/errors';

const REFUSAL = Symbol.for('nest-keel.Refusal');

/** The work took longer than its `timeout`. Its code is `DEADLINE_EXCEEDED`. */
export class TimeoutError extends AppError {
  static {
    this.brand('TimeoutError');
  }

  override name = 'TimeoutError';

  constructor(
    readonly timeoutMs: number,
    policy = 'timeout',
  ) {
    super('DEADLINE_EXCEEDED', `Timed out after ${timeoutMs} ms`, { meta: { policy } });
  }
}

/**
 * The base of the errors with which a policy refuses a call; test for one with `isRefusal`. They
 * have no stack trace, because an outage produces them in great numbers and a trace is costly.
 */
export class RefusalError extends AppError {
  constructor(code: ErrorCode, message: string, options: AppErrorOptions) {
    const limit = Error.stackTraceLimit;
    // Reflect.set does not throw where the intrinsics are frozen.
    Reflect.set(Error, 'stackTraceLimit', 0);
    try {
      super(code, message, options);
    } finally {
      Reflect.set(Error, 'stackTraceLimit', limit);
    }
  }
}
Object.defineProperty(RefusalError.prototype, REFUSAL, { value: true });

/** A breaker refused the call. Its code is `UNAVAILABLE`; `retryAfterMs` is the cooldown left. */
export class CircuitOpenError extends RefusalError {
  static {
    this.brand('CircuitOpenError');
    markDoNotRetry(this.prototype);
  }

  override name = 'CircuitOpenError';

  constructor(policy: string, retryAfterMs?: number) {
    super('UNAVAILABLE', `Circuit "${policy}" is open`, { retryAfterMs, meta: { policy } });
  }
}

/** A bulkhead had no place for the call. Its code is `UNAVAILABLE`. */
export class BulkheadFullError extends RefusalError {
  static {
    this.brand('BulkheadFullError');
  }

  override name = 'BulkheadFullError';

  constructor(policy: string, waitedMs?: number) {
    const why = waitedMs === undefined ? 'is full' : `had no place within ${waitedMs} ms`;
    super('UNAVAILABLE', `Bulkhead "${policy}" ${why}`, { meta: { policy } });
  }
}

/** A rate limit refused the call. Its code is `RESOURCE_EXHAUSTED`; `retryAfterMs` is the wait. */
export class RateLimitedError extends RefusalError {
  static {
    this.brand('RateLimitedError');
  }

  override name = 'RateLimitedError';

  constructor(policy: string, retryAfterMs?: number) {
    // The message of a 429 reaches the client, so the policy's name stays out of it.
    super('RESOURCE_EXHAUSTED', 'Rate limit reached', { retryAfterMs, meta: { policy } });
  }
}

/** Whether a breaker, bulkhead or rate limit refused the call, which then never reached the dependency. */
export function isRefusal(error: unknown): boolean {
  return typeof error === 'object' && error !== null && REFUSAL in error;
}

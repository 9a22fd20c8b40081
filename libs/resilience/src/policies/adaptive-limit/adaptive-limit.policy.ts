import { type Cancellation, isCallerDeadlineDue } from 'nest-keel/context';
import { WaitQueue } from '#internal';
import { BasePolicy } from '../../core/base.policy.js';
import { runInCallScope } from '../../core/call-scope.js';
import { isRefusal } from '../../core/errors.js';
import { checkFactory, type PolicyDefinition } from '../../core/policy-definition.js';
import type { Policy, PolicyCall, PolicyEnvironment, PolicyWork } from '../../core/policy.js';
import {
  isDeadline,
  isQueueTimeout,
  trackRunning,
  trackWaiting,
} from '../../core/queue-tracking.js';
import {
  ADAPTIVE_LIMIT_DEFAULTS,
  type AdaptiveLimitOptions,
  checkAdaptiveLimit,
  toLimitSettings,
} from './adaptive-limit.options.js';
import type { CallEnd } from './call-window.js';
import { LimitExceededError } from './limit-exceeded.error.js';
import { LimitFinder } from './limit-finder.js';

/** A bulkhead that finds its own limit. */
export interface AdaptiveLimitPolicy extends Policy {
  /** How many calls may run at once at present. */
  readonly limit: number;
}

/**
 * Limits the calls that run at once to what their latency and timeouts show that the work can
 * serve. The rest wait briefly, or fail with `LimitExceededError`.
 */
export function adaptiveLimit(
  options: AdaptiveLimitOptions & PolicyEnvironment = {},
): AdaptiveLimitPolicy {
  checkFactory('adaptiveLimit', options, checkAdaptiveLimit);
  return new AdaptiveLimiter(options);
}

export const ADAPTIVE_LIMIT: PolicyDefinition<AdaptiveLimitOptions> = {
  create: (options) => new AdaptiveLimiter(options),
  check: checkAdaptiveLimit,
  defaults: ADAPTIVE_LIMIT_DEFAULTS,
  metrics: ['rejections'],
};

class AdaptiveLimiter extends BasePolicy implements AdaptiveLimitPolicy {
  /** A waiter gets true when it is given a place, and false when `maxWaitMs` has passed. */
  private readonly waiters = new WaitQueue<void, boolean>();
  private readonly finder: LimitFinder;
  private readonly maxWaitMs: number;

  constructor(options: AdaptiveLimitOptions & PolicyEnvironment) {
    super('adaptiveLimit', options);
    const settings = toLimitSettings(options);
    this.finder = new LimitFinder(settings);
    this.maxWaitMs = settings.maxWaitMs;
  }

  get limit(): number {
    return this.finder.limit;
  }

  get gauges(): Record<string, number> {
    return { limit: this.limit, running: this.finder.running, queued: this.waiters.size };
  }

  protected run<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
  ): Promise<T> {
    const { clock, maxWaitMs } = this;
    if (this.finder.tryStart(clock.now())) return this.occupy(fn, call, cancellation);
    if (maxWaitMs === 0 || this.waiters.size >= this.limit) return this.refuseAsFull();
    const stopWaiting = trackWaiting(this, cancellation);
    const expiry = { clock, afterMs: maxWaitMs, answer: false };
    return this.waiters.wait(undefined, cancellation, expiry).then(
      (admitted) => {
        // Reading `aborted` can fire an overdue deadline, which must find the call still waiting.
        const aborted = cancellation?.aborted;
        stopWaiting();
        if (!admitted) return this.refuseAsFull();
        if (!aborted) return this.occupy(fn, call, cancellation);
        this.vacate();
        return this.fail(cancellation.reason, cancellation);
      },
      (reason) => {
        stopWaiting();
        return this.fail(reason, cancellation);
      },
    );
  }

  private refuseAsFull(): Promise<never> {
    return this.refuse(new LimitExceededError(this.name, this.limit));
  }

  /** Runs the call, and keeps its place until it and any work that a nested policy abandoned have ended. */
  private occupy<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
  ): Promise<T> {
    const startedAt = this.clock.now();
    const stopRunning = trackRunning(this, cancellation);
    let holders = 1;
    const release = (): void => {
      if (--holders > 0) return;
      stopRunning();
      this.vacate();
    };
    const onWorkAbandoned = (work: Promise<unknown>): void => {
      if (holders === 0) return;
      holders++;
      void work.then(release);
    };
    return runInCallScope(cancellation, { onWorkAbandoned }, () =>
      this.observe(
        fn,
        call,
        (value) => {
          this.record('answered', startedAt);
          release();
          return this.succeed(value);
        },
        (error) => {
          this.record(this.judge(error, startedAt, cancellation), startedAt);
          release();
          return this.fail(error, cancellation);
        },
      ),
    );
  }

  private judge(error: unknown, startedAt: number, cancellation?: Cancellation): CallEnd {
    const cause = cancellation?.aborted ? cancellation.reason : error;
    if (isRefusal(cause) || isQueueTimeout(cause) || isCallerDeadlineDue(cancellation)) {
      return 'ignored';
    }
    if (isTimeout(cause)) return 'timedOut';
    if (!cancellation?.aborted) return 'answered';
    // A caller who leaves early is impatient. One who leaves a late call has timed out.
    return this.finder.isLate(this.clock.now() - startedAt) ? 'timedOut' : 'ignored';
  }

  private record(end: CallEnd, startedAt: number): void {
    const now = this.clock.now();
    this.finder.record(end, now - startedAt, now);
    this.admitWaiters();
  }

  private vacate(): void {
    this.finder.release(this.clock.now());
    this.admitWaiters();
  }

  /** Hands free places directly to the waiters, so that a new call cannot jump the queue. */
  private admitWaiters(): void {
    for (let next = this.waiters.first; next; next = this.waiters.first) {
      if (!this.finder.tryStart(this.clock.now())) return;
      next.resolve(true);
    }
  }
}

/** A deadline of this package, or the `TimeoutError` of `AbortSignal.timeout` and of most clients. */
function isTimeout(error: unknown): boolean {
  return isDeadline(error) || (error as Error | undefined)?.name === 'TimeoutError';
}

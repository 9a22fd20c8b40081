import { Cancellation, currentCancellation, runWithCancellation } from 'nest-keel/context';
import { withDefaults } from '#internal';
import { BasePolicy } from '../../core/base.policy.js';
import { Budget } from '../../core/budget.js';
import { attemptAround } from '../../core/call-scope.js';
import { checkFactory, type PolicyDefinition } from '../../core/policy-definition.js';
import type {
  PolicyCall,
  ExecuteOptions,
  Policy,
  PolicyEnvironment,
  PolicyWork,
} from '../../core/policy.js';
import { type Backoff, toBackoff } from './backoff.js';
import {
  checkRetry,
  normalizeRetry,
  RETRY_DEFAULTS,
  type RetryOptions,
  type RetryResult,
  type RetrySettings,
} from './retry.options.js';
import { type Attempt, RetrySequence, type SequenceOwner } from './retry-sequence.js';

/** A policy that calls again after a failure. `execute` rethrows the last error as it is. */
export interface RetryPolicy extends Policy {
  /** Like `execute`, but resolves to a `RetryResult` and never rejects. When cancelled, it waits for the running attempt. */
  settle<T>(fn: PolicyWork<T>, options?: ExecuteOptions): Promise<RetryResult<T>>;
}

/** The options of `retry()`: those of `@Retry`, and what a decorator gets from its application. */
export interface RetryFactoryOptions extends RetryOptions, PolicyEnvironment {
  /** Returns a number from 0 up to 1, for the jitter. Default: `Math.random`. */
  random?: () => number;
}

/** Calls again after a transient failure. The work must be safe to repeat. */
export function retry(options: RetryFactoryOptions = {}): RetryPolicy {
  checkFactory('retry', options, checkRetry);
  return new Retrier(options);
}

export const RETRY: PolicyDefinition<RetryOptions> = {
  create: (options) => new Retrier(options),
  check: checkRetry,
  defaults: RETRY_DEFAULTS,
  normalize: normalizeRetry,
  // If one use of a name spells out `maxDelayMs`, it caps them all, whichever Nest came to first.
  reuse: (policy, { maxDelayMs }) => {
    if (maxDelayMs !== undefined) Object.assign((policy as Retrier).settings, { maxDelayMs });
  },
  metrics: ['retries'],
};

export class Retrier extends BasePolicy implements RetryPolicy, SequenceOwner {
  readonly settings: RetrySettings;
  readonly backoff: Backoff;
  readonly budget: Budget | undefined;
  readonly random: () => number;
  /** True when no option acts on a first attempt that succeeds, so that it needs no `RetrySequence`. */
  private readonly hasFastPath: boolean;

  constructor(options: RetryFactoryOptions) {
    super('retry', options);
    this.settings = withDefaults(RETRY_DEFAULTS, options);
    this.backoff = toBackoff(this.settings.backoff);
    this.budget = options.budget && new Budget(options.budget);
    this.random = options.random ?? Math.random;
    this.hasFastPath = !options.retryOnResult && !options.onSettled && !options.skipExhausted;
  }

  async settle<T>(fn: PolicyWork<T>, call: ExecuteOptions = {}): Promise<RetryResult<T>> {
    const parent = currentCancellation();
    const own = call.signal && new Cancellation({ parent, signal: call.signal });
    const cancellation = own ?? parent;
    if (cancellation?.aborted) {
      const error = cancellation.reason;
      return { ok: false, error, errors: [], attempts: 0, stoppedBy: 'aborted' };
    }
    this.counters.calls++;
    const sequence = new RetrySequence(this, fn, call, cancellation, this.begin());
    const result = await runWithCancellation(cancellation, () => sequence.run());
    own?.close();
    return result;
  }

  protected run<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
  ): Promise<T> {
    const startedAt = this.begin();
    // Inside a later attempt of an outer retry, `currentAttempt()` must be set back to 1.
    if (!this.hasFastPath || attemptAround(cancellation) > 1)
      return this.finish(fn, call, cancellation, startedAt);
    return this.observe(fn, call, this.succeed, (error) =>
      this.finish(fn, call, cancellation, startedAt, { error }),
    );
  }

  /** Credits the budget for a new call, and returns the start time if `maxDurationMs` needs it. */
  private begin(): number {
    this.budget?.earn();
    return this.settings.maxDurationMs === undefined ? 0 : this.clock.now();
  }

  private async finish<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
    startedAt: number,
    first?: Attempt<T>,
  ): Promise<T> {
    const result = await new RetrySequence(this, fn, call, cancellation, startedAt).run(first);
    if ('error' in result) throw result.error;
    return result.value as T;
  }
}

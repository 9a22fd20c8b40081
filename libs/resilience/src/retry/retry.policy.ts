import { Cancellation, currentCancellation, runWithCancellation } from 'nest-keel/context';
import { withDefaults } from '#internal';
import { BasePolicy } from '../core/base.policy.js';
import { Budget } from '../core/budget.js';
import { checkFactory } from '../core/environment.js';
import type { Call, ExecuteOptions, Policy, PolicyEnvironment, Work } from '../core/policy.js';
import { type Backoff, toBackoff } from './backoff.js';
import {
  checkRetry,
  RETRY_DEFAULTS,
  type RetryOptions,
  type RetryResult,
} from './retry.options.js';
import { type Attempt, RetrySequence } from './retry-sequence.js';

/** A policy that calls again after a failure. `execute` rethrows the last error as it is. */
export interface RetryPolicy extends Policy {
  /** Like `execute`, but never rejects, and waits for a running attempt even when cancelled. */
  settle<T>(fn: Work<T>, options?: ExecuteOptions): Promise<RetryResult<T>>;
}

type Options = RetryOptions & PolicyEnvironment & { random?: () => number };

/** Calls again after a transient failure. `random` feeds the jitter; default: `Math.random`. */
export function retry(options: Options = {}): RetryPolicy {
  checkFactory('retry', options, checkRetry);
  return new Retrier(options);
}

export class Retrier extends BasePolicy implements RetryPolicy {
  readonly settings: RetryOptions & Required<Pick<RetryOptions, keyof typeof RETRY_DEFAULTS>>;
  readonly backoff: Backoff;
  readonly budget: Budget | undefined;
  readonly random: () => number;
  /** Whether a first attempt that succeeds needs no further thought. */
  private readonly plain: boolean;

  constructor(options: Options) {
    super('retry', options);
    this.settings = withDefaults(RETRY_DEFAULTS, options);
    this.backoff = toBackoff(this.settings.backoff);
    this.budget = options.budget && new Budget(options.budget);
    this.random = options.random ?? Math.random;
    this.plain = !options.retryOnResult && !options.onSettled && !options.skipExhausted;
  }

  async settle<T>(fn: Work<T>, call: ExecuteOptions = {}): Promise<RetryResult<T>> {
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

  protected run<T>(fn: Work<T>, call: Call, cancellation: Cancellation | undefined): Promise<T> {
    const startedAt = this.begin();
    if (!this.plain) return this.finish(fn, call, cancellation, startedAt);
    return this.observe(fn, call, this.succeed, (error) =>
      this.finish(fn, call, cancellation, startedAt, { error }),
    );
  }

  /** Gives the time of the start, where that matters. */
  private begin(): number {
    this.budget?.earn();
    return this.settings.maxDurationMs === undefined ? 0 : this.clock.now();
  }

  private async finish<T>(
    fn: Work<T>,
    call: Call,
    cancellation: Cancellation | undefined,
    startedAt: number,
    first?: Attempt<T>,
  ): Promise<T> {
    const result = await new RetrySequence(this, fn, call, cancellation, startedAt).run(first);
    if ('error' in result) throw result.error;
    return result.value as T;
  }
}

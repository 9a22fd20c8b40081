import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Cancellation } from 'nest-keel/context';
import { hasCause } from 'nest-keel/errors';
import { delay } from '#internal';
import type { BasePolicy } from '../../core/base.policy.js';
import type { Budget } from '../../core/budget.js';
import { enclose, watchersOf } from '../../core/call-scope.js';
import { isFault, isTransient } from '../../error-judging/is-transient.js';
import type { PolicyCall, PolicyWork } from '../../core/policy.js';
import { retryAfterOf } from '../../error-judging/retry-after.js';
import type { Backoff } from './backoff.js';
import { matches } from './error-matcher.js';
import {
  RETRY_DEFAULTS,
  type RetryResult,
  type RetrySettings,
  type RetryStop,
} from './retry.options.js';

/** What a sequence needs from its retry policy. */
export interface SequenceOwner extends BasePolicy {
  readonly settings: RetrySettings;
  readonly backoff: Backoff;
  readonly budget: Budget | undefined;
  readonly random: () => number;
}

/** How one attempt ended. */
export type Attempt<T> = { value: T; error?: never } | { error: unknown; value?: never };

const KEPT_ERRORS = 20;
/** Attempts without a delay let the event loop turn this often, so that an abort can arrive. */
const ATTEMPTS_PER_TURN = 16;

/** The attempts of one call. */
export class RetrySequence<T> {
  private attempts = 1;
  private previousMs = 0;
  private readonly errors: unknown[] = [];
  private readonly matchCounts: number[] = [];
  /** What retries further in gave up on during the present attempt. */
  private exhausted: unknown[] = [];

  constructor(
    private readonly policy: SequenceOwner,
    private readonly fn: PolicyWork<T>,
    private readonly call: PolicyCall,
    private readonly cancellation: Cancellation | undefined,
    private readonly startedAt: number,
  ) {}

  /** Runs to the end, going on from `first` where that attempt has been made. Never rejects. */
  async run(first?: Attempt<T>): Promise<RetryResult<T>> {
    const { callbacks, counters, settings } = this.policy;
    for (let last = first ?? (await this.attempt()); ; last = await this.attempt()) {
      const { attempts: attempt } = this;
      if ('error' in last) {
        if (this.cancellation?.aborted) return this.end(last, 'aborted');
        keep(this.errors, last.error);
        callbacks.notify('onFailure', settings.onFailure, { attempt, error: last.error });
      } else if (this.accepts(last.value)) {
        return this.end(last);
      }

      const delayMs = this.decide(last);
      if (typeof delayMs === 'string') return this.end(last, delayMs);
      callbacks.notify('onRetry', settings.onRetry, {
        attempt,
        delayMs,
        error: undefined,
        ...last,
      });
      await this.wait(delayMs);
      if (this.cancellation?.aborted) return this.end(last, 'aborted');
      this.previousMs = delayMs;
      this.attempts++;
      counters.retries++;
    }
  }

  private attempt(): Promise<Attempt<T>> {
    const run = (): Promise<Attempt<T>> =>
      this.policy.observe<T, Attempt<T>>(
        this.fn,
        this.call,
        (value) => ({ value }),
        (error) => ({ error }),
      );
    if (!this.policy.settings.skipExhausted) return run();
    const exhausted: unknown[] = (this.exhausted = []);
    return enclose(this.cancellation, { gaveUp: (error) => keep(exhausted, error) }, run);
  }

  private accepts(value: T): boolean {
    const { retryOnResult } = this.policy.settings;
    return !retryOnResult || !this.policy.callbacks.ask('retryOnResult', retryOnResult, value);
  }

  /** The delay before the next attempt, or why there is none. */
  private decide(last: Attempt<T>): number | RetryStop {
    const { settings, budget, callbacks, clock } = this.policy;
    if (this.cancellation?.aborted) return 'aborted';
    if (this.call.hasEmitted?.()) return 'fatal';
    const stop = 'error' in last && callbacks.ask('retryIf', this.judge, last.error);
    if (stop !== false) return stop ?? 'fatal';
    if (this.attempts >= settings.attempts) return 'attempts';

    const delayMs = retryAfterOf(last.error, clock.wallTime()) ?? this.backoff(last.error);
    const tooLate =
      delayMs > settings.maxDelayMs ||
      delayMs >= (this.cancellation?.remainingMs() ?? Infinity) ||
      clock.now() - this.startedAt + delayMs > (settings.maxDurationMs ?? Infinity);
    if (tooLate) return 'duration';
    return !budget || budget.spend() ? delayMs : 'budget';
  }

  private readonly judge = (error: unknown): RetryStop | false => {
    if (!this.isRetryable(error)) return 'fatal';
    const spent = this.policy.settings.attemptsByError?.filter(([matcher, attempts], at) => {
      if (!matches(error, matcher)) return false;
      return (this.matchCounts[at] = (this.matchCounts[at] ?? 0) + 1) >= attempts;
    });
    return spent?.length ? 'attemptsByError' : false;
  };

  private isRetryable(error: unknown): boolean {
    const { on, notOn, retryIf } = this.policy.settings;
    const { exhausted } = this;
    if (exhausted.includes(error)) return false;
    if (exhausted.length > 0 && hasCause(error, (cause: unknown) => exhausted.includes(cause))) {
      return false;
    }
    if (notOn?.some((matcher) => matches(error, matcher))) return false;
    if (on && !on.some((matcher) => matches(error, matcher))) return false;
    if (retryIf === isTransient) return on !== undefined || isFault(error);
    return Boolean(this.policy.callbacks.ask('retryIf', retryIf, error));
  }

  private backoff(error: unknown): number {
    const { backoff, callbacks, random, settings } = this.policy;
    const { maxDelayMs } = settings;
    const { attempts: attempt, previousMs } = this;
    const context = { attempt, error, previousMs, random, maxDelayMs };
    const delayMs = callbacks.ask('backoff', (given) => checked(backoff(given)), context);
    return Math.min(
      maxDelayMs,
      delayMs ?? RETRY_DEFAULTS.backoff({ ...context, random: Math.random }),
    );
  }

  private wait(delayMs: number): Promise<unknown> | undefined {
    if (delayMs > 0) return delay(delayMs, this.policy.clock, this.cancellation);
    return this.attempts % ATTEMPTS_PER_TURN === 0 ? nextTurn() : undefined;
  }

  private end(last: Attempt<T>, stoppedBy?: RetryStop): RetryResult<T> {
    const { callbacks, counters, settings } = this.policy;
    const { attempts, errors, cancellation } = this;
    let result: RetryResult<T>;
    if (stoppedBy === undefined) {
      counters.successes++;
      result = { ok: true, value: last.value as T, errors, attempts };
    } else if (stoppedBy === 'aborted') {
      counters.ignored++;
      result = { ok: false, error: cancellation?.reason, errors, attempts, stoppedBy };
    } else {
      counters.failures++;
      result = { ok: false, ...last, errors, attempts, stoppedBy };
      if (stoppedBy !== 'fatal' && 'error' in last) {
        for (const watcher of watchersOf(cancellation)) watcher.gaveUp?.(last.error);
      }
    }
    callbacks.notify('onSettled', settings.onSettled, result);
    return result;
  }
}

function keep(errors: unknown[], error: unknown): void {
  if (errors.push(error) > KEPT_ERRORS) errors.shift();
}

function checked(delayMs: unknown): number {
  if (typeof delayMs === 'number' && delayMs >= 0) return delayMs;
  throw new TypeError(`backoff must give a number of milliseconds from 0, got ${String(delayMs)}`);
}

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Cancellation } from 'nest-keel/context';
import { hasCause } from 'nest-keel/errors';
import { delay, MAX_TIMER_MS } from '#internal';
import type { BasePolicy } from '../../core/base.policy.js';
import type { Budget } from '../../core/budget.js';
import {
  attemptAround,
  type CallScope,
  runInCallScope,
  scopesAround,
} from '../../core/call-scope.js';
import { isFault, isTransient } from '../../error-judging/is-transient.js';
import type { PolicyCall, PolicyWork } from '../../core/policy.js';
import { retryAfterOf } from '../../error-judging/retry-after.js';
import { type Backoff, DEFAULT_MAX_DELAY_MS } from './backoff.js';
import { matches } from './error-matcher.js';
import { markGivenUp, wasGivenUpElsewhere } from './given-up.js';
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
/** With no delay, yields to the event loop after this many attempts, so that an abort can arrive. */
const ATTEMPTS_PER_TURN = 16;

/** The attempts of one call. */
export class RetrySequence<T> {
  private attempts = 1;
  private previousMs = 0;
  private readonly errors: unknown[] = [];
  /** How many attempts have failed with each matcher of `attemptsByError`. */
  private readonly matchCounts: number[] = [];
  /** The errors on which nested retries gave up during the current attempt. */
  private exhausted: unknown[] = [];

  constructor(
    private readonly policy: SequenceOwner,
    private readonly fn: PolicyWork<T>,
    private readonly call: PolicyCall,
    private readonly cancellation: Cancellation | undefined,
    private readonly startedAt: number,
  ) {}

  /** Makes attempts until one is final. `first` is the first attempt, if already made. Never rejects. */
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
    const { attempts: attempt, cancellation } = this;
    const scope: CallScope = { attempt };
    if (this.policy.settings.skipExhausted) {
      const exhausted: unknown[] = (this.exhausted = []);
      scope.onRetryExhausted = (error) => keep(exhausted, error);
    } else if (attempt === attemptAround(cancellation)) {
      // `currentAttempt()` is right already, so the cost of a scope can be saved.
      return run();
    }
    return runInCallScope(cancellation, scope, run);
  }

  private accepts(value: T): boolean {
    const { retryOnResult } = this.policy.settings;
    return !retryOnResult || !this.policy.callbacks.ask('retryOnResult', retryOnResult, value);
  }

  /** Returns the delay before the next attempt, or the reason to stop. */
  private decide(last: Attempt<T>): number | RetryStop {
    const { settings, budget, callbacks, clock } = this.policy;
    if (this.cancellation?.aborted) return 'aborted';
    if (this.call.hasEmitted?.()) return 'fatal';
    // `ask` gives undefined when one of the user's matchers throws, which ends the retries.
    const stop = 'error' in last && callbacks.ask('retryIf', this.reasonToStop, last.error);
    if (stop !== false) return stop ?? 'fatal';
    if (this.attempts >= settings.attempts) return 'attempts';

    const hintMs = retryAfterOf(last.error, clock.wallTime());
    const delayMs = hintMs ?? this.backoff(last.error);
    const longestMs =
      hintMs === undefined ? MAX_TIMER_MS : (settings.maxDelayMs ?? DEFAULT_MAX_DELAY_MS);
    const tooLate =
      delayMs > longestMs ||
      delayMs >= (this.cancellation?.remainingMs() ?? Infinity) ||
      clock.now() - this.startedAt + delayMs > (settings.maxDurationMs ?? Infinity);
    if (tooLate) return 'duration';
    return !budget || budget.spend() ? delayMs : 'budget';
  }

  private readonly reasonToStop = (error: unknown): RetryStop | false => {
    if (!this.isRetryable(error)) return 'fatal';
    const spent = this.policy.settings.attemptsByError?.filter(([matcher, attempts], at) => {
      if (!matches(error, matcher)) return false;
      return (this.matchCounts[at] = (this.matchCounts[at] ?? 0) + 1) >= attempts;
    });
    return spent?.length ? 'attemptsByError' : false;
  };

  private isRetryable(error: unknown): boolean {
    const { on, notOn, retryIf, skipExhausted } = this.policy.settings;
    const { exhausted } = this;
    if (exhausted.includes(error)) return false;
    if (exhausted.length > 0 && hasCause(error, (cause: unknown) => exhausted.includes(cause))) {
      return false;
    }
    if (skipExhausted && wasGivenUpElsewhere(error)) return false;
    if (notOn?.some((matcher) => matches(error, matcher))) return false;
    if (on && !on.some((matcher) => matches(error, matcher))) return false;
    if (retryIf === isTransient) return on !== undefined || isFault(error);
    return Boolean(this.policy.callbacks.ask('retryIf', retryIf, error));
  }

  private backoff(error: unknown): number {
    const { backoff, callbacks, random, settings } = this.policy;
    const { maxDelayMs = DEFAULT_MAX_DELAY_MS } = settings;
    const isDefaultMaxDelay = settings.maxDelayMs === undefined;
    const { attempts: attempt, previousMs } = this;
    const context = { attempt, error, previousMs, random, maxDelayMs, isDefaultMaxDelay };
    const delayMs = callbacks.ask('backoff', (given) => checkDelay(backoff(given)), context);
    return Math.min(
      settings.maxDelayMs ?? Infinity,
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
        // With `attempts: 1` nothing was retried, so a caller still may.
        if (attempts > 1 || stoppedBy !== 'attempts') markGivenUp(last.error);
        for (const scope of scopesAround(cancellation)) scope.onRetryExhausted?.(last.error);
      }
    }
    callbacks.notify('onSettled', settings.onSettled, result);
    return result;
  }
}

function keep(errors: unknown[], error: unknown): void {
  if (errors.push(error) > KEPT_ERRORS) errors.shift();
}

function checkDelay(delayMs: unknown): number {
  if (typeof delayMs === 'number' && delayMs >= 0) return delayMs;
  throw new TypeError(`backoff must give a number of milliseconds from 0, got ${String(delayMs)}`);
}

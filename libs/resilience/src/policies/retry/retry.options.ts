import { OptionChecker } from '#internal';
import { type BudgetOptions, checkBudget } from '../../core/budget.js';
import { isFault, isTransient } from '../../error-judging/is-transient.js';
import type { NamedPolicyOptions } from '../../core/policy.js';
import { type Backoff, checkBackoff, DEFAULT_MAX_DELAY_MS, exponential } from './backoff.js';
import { type ErrorMatcher, isErrorMatcher } from './error-matcher.js';

/** Why a retry gave up. */
export type RetryStop =
  'attempts' | 'attemptsByError' | 'duration' | 'budget' | 'fatal' | 'aborted';

/** How a whole sequence of attempts ended. */
export type RetryResult<T> = {
  /** The errors of the last 20 failed attempts, oldest first. */
  readonly errors: readonly unknown[];
  readonly attempts: number;
} & (
  | { readonly ok: true; readonly value: T; readonly error?: never; readonly stoppedBy?: never }
  | {
      readonly ok: false;
      /** The last value, when `retryOnResult` asked to retry it. */
      readonly value?: T;
      /** The last error, or the caller's reason for cancelling. */
      readonly error?: unknown;
      readonly stoppedBy: RetryStop;
    }
);

/** A retry that is about to wait. */
export interface RetryEvent {
  /** The attempt that has just failed, from 1. */
  readonly attempt: number;
  readonly delayMs: number;
  readonly error: unknown;
  /** Set instead of `error` when `retryOnResult` asked for the retry. */
  readonly value?: unknown;
}

/** The options of `retry` and `@Retry`. */
export interface RetryOptions extends NamedPolicyOptions {
  /** Total calls, the first included; may be `Infinity`. Default: 3. */
  attempts?: number;
  /** Milliseconds between attempts, or a function that gives them. Default: `exponential()`. */
  backoff?: Backoff | number;
  /**
   * Caps every delay, and ends the retries when an error's `retryAfterMs` or `Retry-After` is longer.
   * Without it, a limit of 30,000 applies to those hints and to an `exponential()` without `maxMs`,
   * and any other backoff is used as written.
   */
  maxDelayMs?: number;
  /** Gives up when the next delay would end later than this after the start. Default: none. */
  maxDurationMs?: number;
  /**
   * Whether to retry an error. Default: `isFault`, or with `on`, every error that `on` matches.
   * Passing `isTransient` itself selects that default, so refusals are still not retried.
   */
  retryIf?(error: unknown): boolean;
  /** Retries only these errors, whether or not they are transient. Default: none. */
  on?: readonly ErrorMatcher[];
  /** Never retries these errors. Default: none. */
  notOn?: readonly ErrorMatcher[];
  /** Gives up once that many attempts have failed with a matching error. Default: none. */
  attemptsByError?: readonly (readonly [matcher: ErrorMatcher, attempts: number])[];
  /** Whether to retry after this value. The last attempt's value is returned regardless. Default: none. */
  retryOnResult?(value: unknown): boolean;
  /** Bounds retries across all calls. Default: none. */
  budget?: BudgetOptions;
  /** Does not retry an error on which a nested retry has given up. Default: false. */
  skipExhausted?: boolean;
  /** Called after each attempt that throws. */
  onFailure?(event: { readonly attempt: number; readonly error: unknown }): unknown;
  /** Called before each wait. */
  onRetry?(event: RetryEvent): unknown;
  /** Called once, at the end. */
  onSettled?(result: RetryResult<unknown>): unknown;
}

export const RETRY_DEFAULTS = {
  attempts: 3,
  backoff: exponential(),
  // Stands for the default that `RetryOptions.retryIf` describes; it is compared, and not called.
  retryIf: isTransient,
  skipExhausted: false,
};

/** The options with `RETRY_DEFAULTS` filled in. */
export type RetrySettings = Readonly<RetryOptions> &
  Required<Pick<RetryOptions, keyof typeof RETRY_DEFAULTS>>;

/** Gives each default one spelling, so that writing it out is no conflict with leaving it out. */
export function normalizeRetry(options: RetryOptions): RetryOptions {
  const { maxDelayMs = DEFAULT_MAX_DELAY_MS } = options;
  const isDefault = options.retryIf === isFault && !options.on;
  return { ...options, maxDelayMs, ...(isDefault && { retryIf: isTransient }) };
}

const CALLBACKS = ['retryIf', 'retryOnResult', 'onFailure', 'onRetry', 'onSettled'] as const;
const LIMITS = ['maxDelayMs', 'maxDurationMs', 'on', 'notOn', 'attemptsByError', 'budget'];
const KEYS = [...new Set(['name', ...Object.keys(RETRY_DEFAULTS), ...LIMITS, ...CALLBACKS])];
const MATCHER = 'an error class, an error, a code or a predicate';

export function checkRetry(place: string, options: Partial<RetryOptions>): void {
  const check = new OptionChecker(place)
    .keys('options', options, KEYS)
    .string('name', options.name)
    .integer('attempts', options.attempts, { infinite: true })
    .duration('maxDelayMs', options.maxDelayMs)
    .duration('maxDurationMs', options.maxDurationMs)
    .boolean('skipExhausted', options.skipExhausted)
    .array('attemptsByError', options.attemptsByError);
  checkBackoff(place, 'backoff', options.backoff);
  checkBudget(place, options.budget);
  for (const callback of CALLBACKS) check.function(callback, options[callback]);
  for (const list of ['on', 'notOn'] as const) {
    check.array(list, options[list]);
    options[list]?.forEach((matcher, at) => {
      if (!isErrorMatcher(matcher)) check.fail(`${list}[${at}]`, MATCHER, matcher);
    });
  }
  options.attemptsByError?.forEach((pair, at) => {
    const option = `attemptsByError[${at}]`;
    if (!Array.isArray(pair) || !isErrorMatcher(pair[0])) {
      check.fail(option, `a pair of ${MATCHER}, and its attempts`, pair);
    }
    check.required(`${option}[1]`, pair[1]).integer(`${option}[1]`, pair[1]);
  });
}

import { MAX_TIMER_MS, OptionChecker } from '#internal';
import { comparableBy } from '../../core/same-option.js';

/** Without a `maxDelayMs`, this limits a server's hints and an `exponential()` without `maxMs`. */
export const DEFAULT_MAX_DELAY_MS = 30_000;

/** What a `Backoff` is given to compute the next delay. */
export interface BackoffContext {
  /** The attempt that has just failed, from 1. */
  readonly attempt: number;
  readonly error: unknown;
  /** The delay before that attempt; 0 for the first. */
  readonly previousMs: number;
  /** The policy's source of numbers from 0 up to 1. Default: `Math.random`. */
  readonly random?: () => number;
  /** The retry's `maxDelayMs`, or 30,000 without one. A backoff that grows should stay under it. */
  readonly maxDelayMs?: number;
  /** @internal True when `maxDelayMs` is the default, which delays that the user wrote may exceed. */
  readonly isDefaultMaxDelay?: boolean;
}

/** Gives the milliseconds to wait before the next attempt. */
export type Backoff = (context: BackoffContext) => number;

/** The options of `exponential`. */
export interface ExponentialOptions {
  /** The first delay, before jitter. Default: 200. */
  initialMs?: number;
  /** What each delay is multiplied by to give the next. Default: 2. */
  factor?: number;
  /** The longest delay. Default: the retry's `maxDelayMs`; without one, 30,000 or a longer `initialMs`. */
  maxMs?: number;
  /** How each delay is randomised. Default: `full`, anywhere from 0 to the delay. */
  jitter?: 'none' | 'full' | 'equal' | 'decorrelated';
}

/** A backoff that always waits `ms`. */
export function constant(ms: number): Backoff {
  new OptionChecker('constant').required('ms', ms).duration('ms', ms);
  return comparableBy(() => ms, 'constant', ms);
}

/** A backoff that waits each of `delaysMs` in turn, and then repeats the last. */
export function steps(delaysMs: readonly number[]): Backoff {
  const check = new OptionChecker('steps');
  if (!Array.isArray(delaysMs) || delaysMs.length === 0) {
    check.fail('delaysMs', 'an array of at least one delay', delaysMs);
  }
  const delays = [...delaysMs];
  delays.forEach((ms, at) => check.required(`step ${at + 1}`, ms).duration(`step ${at + 1}`, ms));
  const backoff: Backoff = ({ attempt }) => delays[Math.min(attempt, delays.length) - 1]!;
  return comparableBy(backoff, 'steps', delays);
}

/** A backoff whose delay grows by `factor` with each attempt. */
export function exponential(options: ExponentialOptions = {}): Backoff {
  new OptionChecker('exponential')
    .keys('options', options, ['initialMs', 'factor', 'maxMs', 'jitter'])
    .duration('initialMs', options.initialMs)
    .number('factor', options.factor, { min: 1 })
    .duration('maxMs', options.maxMs)
    .oneOf('jitter', options.jitter, ['none', 'full', 'equal', 'decorrelated']);
  const { initialMs = 200, factor = 2, maxMs, jitter = 'full' } = options;

  const backoff: Backoff = (context) => {
    const { attempt, previousMs, random = Math.random, maxDelayMs = MAX_TIMER_MS } = context;
    // The cap is applied before the jitter. Otherwise late attempts would all wait exactly the cap.
    const cap = context.isDefaultMaxDelay
      ? (maxMs ?? Math.max(maxDelayMs, initialMs))
      : Math.min(maxMs ?? Infinity, maxDelayMs);
    if (jitter === 'decorrelated') {
      const highest = Math.min(cap, 3 * Math.max(initialMs, previousMs || 0));
      return Math.min(cap, initialMs + random() * (highest - initialMs));
    }
    // The power overflows to Infinity, and 0 times that is NaN.
    const delay = initialMs === 0 ? 0 : Math.min(cap, initialMs * factor ** (attempt - 1));
    if (jitter === 'none') return delay;
    return jitter === 'full' ? random() * delay : (delay + random() * delay) / 2;
  };
  return comparableBy(backoff, 'exponential', initialMs, factor, maxMs, jitter);
}

/** A backoff that waits a random time from `minMs` to `maxMs`. */
export function randomBetween(minMs: number, maxMs: number): Backoff {
  new OptionChecker('randomBetween')
    .required('minMs', minMs)
    .duration('minMs', minMs)
    .required('maxMs', maxMs)
    .duration('maxMs', maxMs, { min: minMs });
  const backoff: Backoff = ({ random = Math.random }) => minMs + random() * (maxMs - minMs);
  return comparableBy(backoff, 'randomBetween', minMs, maxMs);
}

/** A backoff that waits the sum of several backoffs. */
export function combine(...backoffs: (Backoff | number)[]): Backoff {
  if (backoffs.length === 0) new OptionChecker('combine').fail('a backoff', 'given', undefined);
  const parts = backoffs.map((part, at) => {
    new OptionChecker('combine').required(`backoff ${at + 1}`, part);
    checkBackoff('combine', `backoff ${at + 1}`, part);
    return toBackoff(part);
  });
  const backoff: Backoff = (context) => parts.reduce((sum, part) => sum + part(context), 0);
  return comparableBy(backoff, 'combine', parts);
}

export function toBackoff(backoff: Backoff | number): Backoff {
  return typeof backoff === 'number' ? constant(backoff) : backoff;
}

export function checkBackoff(place: string, option: string, backoff: unknown): void {
  if (typeof backoff !== 'function') new OptionChecker(place).duration(option, backoff);
}

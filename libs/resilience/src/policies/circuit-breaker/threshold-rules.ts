import { OptionChecker } from '#internal';

/** The options of `failureRate`. */
export interface FailureRateOptions {
  /** The share of failed calls that opens the breaker: above 0, at most 1. */
  rate: number;
  /** The breaker stays closed with fewer calls than this in the window. Default: 10, or `windowCalls` if less. */
  minCalls?: number;
  /** The length of the window in milliseconds. Default: 60,000. */
  windowMs?: number;
  /** The length of the window in calls, instead of `windowMs`. */
  windowCalls?: number;
  /** A success that takes this many milliseconds or more counts as a failure. Default: none. */
  slowCallMs?: number;
}

/** The options of `errorBurst`. */
export interface ErrorBurstOptions {
  /** The number of failures that opens the breaker. */
  errors: number;
  /** The milliseconds without a failure after which the count starts again. */
  quietMs: number;
}

/** When a breaker opens. It is plain data, so that a `CircuitStore` can apply it too. */
export type ThresholdRule =
  | { readonly kind: 'consecutive'; readonly failures: number }
  | Readonly<{ kind: 'failureRate'; minCalls: number } & FailureRateOptions>
  | Readonly<{ kind: 'errorBurst' } & ErrorBurstOptions>;

const MAX_WINDOW_CALLS = 1_000_000;

/** Opens when `rate` of the calls in a sliding window have failed. */
export function failureRate(options: FailureRateOptions): ThresholdRule {
  const check = new OptionChecker('failureRate')
    .required('options', options)
    .keys('options', options, ['rate', 'minCalls', 'windowMs', 'windowCalls', 'slowCallMs']);
  const { rate, windowCalls, slowCallMs } = options;
  check
    .required('rate', rate)
    .that('rate', rate, typeof rate === 'number' && rate > 0 && rate <= 1, 'above 0 and at most 1')
    .integer('windowCalls', windowCalls, { max: MAX_WINDOW_CALLS })
    .duration('windowMs', options.windowMs, { min: 1 })
    .that('windowMs', options.windowMs, !windowCalls, 'left out beside windowCalls')
    .integer('minCalls', options.minCalls, { max: windowCalls })
    .duration('slowCallMs', slowCallMs, { min: 1 });
  const { minCalls = Math.min(10, windowCalls ?? 10), windowMs = 60_000 } = options;
  const window = windowCalls ? { windowCalls } : { windowMs };
  return { kind: 'failureRate', rate, minCalls, ...window, slowCallMs };
}

/** Opens after `errors` failures with no gap of `quietMs` between them. Successes do not matter. */
export function errorBurst(options: ErrorBurstOptions): ThresholdRule {
  new OptionChecker('errorBurst')
    .required('options', options)
    .keys('options', options, ['errors', 'quietMs'])
    .required('errors', options.errors)
    .integer('errors', options.errors)
    .required('quietMs', options.quietMs)
    .duration('quietMs', options.quietMs, { min: 1 });
  return { kind: 'errorBurst', errors: options.errors, quietMs: options.quietMs };
}

/** Checks a threshold and fills in its defaults. A rule is checked again, as it may be plain configuration data. */
export function toRule(place: string, threshold: number | ThresholdRule): ThresholdRule {
  const check = new OptionChecker(place);
  if (typeof threshold === 'number') {
    check.integer('threshold', threshold);
    return { kind: 'consecutive', failures: threshold };
  }
  const { kind, ...options } = { ...threshold };
  if (kind === 'failureRate') return failureRate(options as FailureRateOptions);
  if (kind === 'errorBurst') return errorBurst(options as ErrorBurstOptions);
  if (threshold?.kind === 'consecutive') return toRule(place, Number(threshold.failures));
  return check.fail('threshold', 'a whole number, failureRate(...) or errorBurst(...)', threshold);
}

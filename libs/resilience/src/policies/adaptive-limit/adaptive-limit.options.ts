import { OptionChecker } from '#internal';
import type { NamedPolicyOptions } from '../../core/policy.js';

/** The bounds within which an adaptive limit moves, and the length of its queue. */
export interface AdaptiveLimitSettings {
  /** The limit never falls below this. Default: 8, or `maxLimit` if that is lower. */
  minLimit?: number;
  /** The limit never rises above this. Default: 1000, or `minLimit` if that is higher. */
  maxLimit?: number;
  /** The limit at the start, to which it returns after an overload. Default: 200, within the bounds. */
  initialLimit?: number;
  /** The milliseconds that a call may wait for a place; 0 for no queue. Default: 100. */
  maxWaitMs?: number;
}

/** The options of `adaptiveLimit` and `@AdaptiveLimit`. */
export interface AdaptiveLimitOptions extends AdaptiveLimitSettings, NamedPolicyOptions {}

export const ADAPTIVE_LIMIT_DEFAULTS = { maxWaitMs: 100 };

const SETTINGS = ['minLimit', 'maxLimit', 'initialLimit', 'maxWaitMs'];

/** Fills in the defaults, each of which gives way to the limits that were given. */
export function toLimitSettings(given: AdaptiveLimitSettings): Required<AdaptiveLimitSettings> {
  const {
    maxLimit = Math.max(1000, given.minLimit ?? 0, given.initialLimit ?? 0),
    minLimit = Math.min(8, maxLimit, given.initialLimit ?? Infinity),
    initialLimit = Math.min(Math.max(200, minLimit), maxLimit),
    maxWaitMs = ADAPTIVE_LIMIT_DEFAULTS.maxWaitMs,
  } = given;
  return { minLimit, maxLimit, initialLimit, maxWaitMs };
}

export function checkLimitSettings(
  place: string,
  settings: AdaptiveLimitSettings,
  otherKeys: readonly string[] = [],
): void {
  const check = new OptionChecker(place).keys('options', settings, [...otherKeys, ...SETTINGS]);
  const { minLimit: min, maxLimit: max } = settings;
  check
    .integer('minLimit', min)
    .integer('maxLimit', max, { min })
    .integer('initialLimit', settings.initialLimit, { min, max })
    .duration('maxWaitMs', settings.maxWaitMs);
}

export function checkAdaptiveLimit(place: string, options: AdaptiveLimitOptions): void {
  checkLimitSettings(place, options, ['name']);
  new OptionChecker(place).string('name', options.name);
}

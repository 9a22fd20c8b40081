import { OptionChecker } from '#internal';
import type { NamedPolicyOptions } from '../../core/policy.js';

/** The options of `rateLimit` and `@RateLimit`. */
export interface RateLimitOptions extends NamedPolicyOptions {
  /** How many calls may start within any span of `perMs`. */
  limit: number;
  /** The span, in milliseconds. */
  perMs: number;
  /** The milliseconds that a call may wait for its turn. Default: 0. */
  maxWaitMs?: number;
  /**
   * Makes it one limit for all processes, through the `store` of `ResilienceModule`. It needs a
   * `name`. While the store is down, each process applies `limit` alone. Default: false.
   */
  shared?: boolean;
}

export const RATE_LIMIT_DEFAULTS = { maxWaitMs: 0, shared: false };

export function checkRateLimit(place: string, options: Partial<RateLimitOptions>): void {
  new OptionChecker(place)
    .keys('options', options, ['name', 'limit', 'perMs', 'maxWaitMs', 'shared'])
    .string('name', options.name)
    .integer('limit', options.limit)
    .duration('perMs', options.perMs, { min: 1 })
    .duration('maxWaitMs', options.maxWaitMs)
    .boolean('shared', options.shared);
}

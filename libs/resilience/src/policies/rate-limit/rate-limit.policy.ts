import { OptionChecker } from '#internal';
import type { BasePolicy } from '../../core/base.policy.js';
import { checkFactory, type PolicyDefinition } from '../../core/policy-definition.js';
import type { Policy, PolicyEnvironment } from '../../core/policy.js';
import { FleetRateLimit } from './fleet-rate-limit.js';
import { LocalRateLimit } from './local-rate-limit.js';
import type { RateLimitLinker } from './rate-limit-link.js';
import {
  checkRateLimit,
  RATE_LIMIT_DEFAULTS,
  type RateLimitOptions,
} from './rate-limit.options.js';

/** Starts at most `limit` calls in any `perMs`; the rest wait, or fail with `RateLimitedError`. */
export function rateLimit(options: RateLimitOptions & PolicyEnvironment): Policy {
  checkFactory('rateLimit', options, checkRateLimit);
  new OptionChecker('rateLimit').required('limit', options.limit).required('perMs', options.perMs);
  if (!options.shared) return new LocalRateLimit(options);
  throw new TypeError(
    "rateLimit: shared needs an application's store; use @RateLimit or registry.policy('rateLimit')",
  );
}

export const RATE_LIMIT: PolicyDefinition<RateLimitOptions, { linkRateLimit: RateLimitLinker }> = {
  create: (options, sharing) =>
    options.shared ? createShared(options, sharing?.linkRateLimit) : new LocalRateLimit(options),
  check: checkRateLimit,
  defaults: RATE_LIMIT_DEFAULTS,
  required: ['limit', 'perMs'],
  metrics: ['rejections'],
};

/** Throws rather than limit locally, which would let the fleet exceed its quota unnoticed. */
function createShared(
  options: RateLimitOptions & PolicyEnvironment,
  linker: RateLimitLinker | undefined,
): BasePolicy {
  const { name = 'rateLimit', limit, perMs } = options;
  const link = linker?.({ name, limit, perMs });
  if (link) return new FleetRateLimit(options, link);
  const needs = linker
    ? 'a store with a reserveTurn method, such as RedisCircuitStore'
    : 'both a name of its own and a store in ResilienceModule.forRoot({ store })';
  throw new TypeError(`Rate limit "${name}": shared needs ${needs}`);
}

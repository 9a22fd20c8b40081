import { OptionChecker } from '#internal';
import {
  BULKHEAD_DEFAULTS,
  type BulkheadOptions,
  checkBulkhead,
} from '../bulkhead/bulkhead.options.js';
import { Compartment } from '../bulkhead/bulkhead.policy.js';
import {
  checkCircuitBreaker,
  CIRCUIT_BREAKER_DEFAULTS,
  type CircuitBreakerOptions,
} from '../circuit-breaker/circuit-breaker.options.js';
import { Breaker } from '../circuit-breaker/circuit-breaker.policy.js';
import type { CircuitLinker } from '../circuit-breaker/circuit-link.js';
import type { BasePolicy } from '../core/base.policy.js';
import { checkFallback, type FallbackOptions } from '../fallback/fallback.options.js';
import { Substitution } from '../fallback/fallback.policy.js';
import { checkHedge, HEDGE_DEFAULTS, type HedgeOptions } from '../hedge/hedge.options.js';
import { Hedger } from '../hedge/hedge.policy.js';
import {
  checkRateLimit,
  RATE_LIMIT_DEFAULTS,
  type RateLimitOptions,
} from '../rate-limit/rate-limit.options.js';
import { Pacer } from '../rate-limit/rate-limit.policy.js';
import { checkRetry, RETRY_DEFAULTS, type RetryOptions } from '../retry/retry.options.js';
import { Retrier } from '../retry/retry.policy.js';
import { checkTimeout, type TimeoutOptions } from '../timeout/timeout.options.js';
import { TimeLimit } from '../timeout/timeout.policy.js';

/** The options of each kind of policy. */
export interface OptionsByKind {
  retry: RetryOptions;
  circuitBreaker: CircuitBreakerOptions;
  timeout: TimeoutOptions;
  fallback: FallbackOptions;
  bulkhead: BulkheadOptions;
  rateLimit: RateLimitOptions;
  hedge: HedgeOptions;
}

export type PolicyKind = keyof OptionsByKind;

interface Kind {
  readonly Policy: new (options: never, linker?: CircuitLinker) => BasePolicy<unknown>;
  readonly check: (place: string, options: never) => void;
  readonly defaults?: object;
  readonly required?: readonly string[];
}

export const KINDS: Readonly<Record<PolicyKind, Kind>> = {
  retry: { Policy: Retrier, check: checkRetry, defaults: RETRY_DEFAULTS },
  circuitBreaker: {
    Policy: Breaker,
    check: checkCircuitBreaker,
    defaults: CIRCUIT_BREAKER_DEFAULTS,
  },
  timeout: { Policy: TimeLimit, check: checkTimeout, required: ['timeoutMs'] },
  fallback: { Policy: Substitution, check: checkFallback, required: ['handler'] },
  bulkhead: {
    Policy: Compartment,
    check: checkBulkhead,
    defaults: BULKHEAD_DEFAULTS,
    required: ['limit'],
  },
  rateLimit: {
    Policy: Pacer,
    check: checkRateLimit,
    defaults: RATE_LIMIT_DEFAULTS,
    required: ['limit', 'perMs'],
  },
  hedge: { Policy: Hedger, check: checkHedge, defaults: HEDGE_DEFAULTS, required: ['delayMs'] },
};

/** Checks the options that are given. */
export function checkOptions(place: string, kind: PolicyKind, options: unknown): void {
  const isObject = typeof options === 'object' && options !== null;
  if (!isObject) new OptionChecker(place).fail('options', 'an object', options);
  KINDS[kind].check(place, options as never);
}

/** Checks that no option without a default is missing. */
export function checkComplete(place: string, kind: PolicyKind, options: object): void {
  const check = new OptionChecker(place);
  for (const option of KINDS[kind].required ?? []) {
    check.required(option, Reflect.get(options, option));
  }
}

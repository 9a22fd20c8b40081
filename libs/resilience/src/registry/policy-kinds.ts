// The list of the built-in policies. The registry, the module's options and the metrics all work
// from it, so a new policy is added to them here alone.
import { OptionChecker } from '#internal';
import type { PolicyDefinition } from '../core/policy-definition.js';
import type { Policy } from '../core/policy.js';
import type { AdaptiveLimitOptions } from '../policies/adaptive-limit/adaptive-limit.options.js';
import {
  ADAPTIVE_LIMIT,
  type AdaptiveLimitPolicy,
} from '../policies/adaptive-limit/adaptive-limit.policy.js';
import type { BulkheadOptions } from '../policies/bulkhead/bulkhead.options.js';
import { BULKHEAD } from '../policies/bulkhead/bulkhead.policy.js';
import type { CachedOptions } from '../policies/cached/cached.options.js';
import { CACHED, type CachedPolicy } from '../policies/cached/cached.policy.js';
import type { CircuitBreakerOptions } from '../policies/circuit-breaker/circuit-breaker.options.js';
import {
  CIRCUIT_BREAKER,
  type CircuitBreakerPolicy,
} from '../policies/circuit-breaker/circuit-breaker.policy.js';
import type { StoreSession } from '../circuit-store/store-session.js';
import type { FallbackOptions } from '../policies/fallback/fallback.options.js';
import { FALLBACK } from '../policies/fallback/fallback.policy.js';
import type { HedgeOptions } from '../policies/hedge/hedge.options.js';
import { HEDGE } from '../policies/hedge/hedge.policy.js';
import type { RateLimitOptions } from '../policies/rate-limit/rate-limit.options.js';
import { RATE_LIMIT } from '../policies/rate-limit/rate-limit.policy.js';
import type { RetryOptions } from '../policies/retry/retry.options.js';
import { RETRY, type RetryPolicy } from '../policies/retry/retry.policy.js';
import type { TimeoutOptions } from '../policies/timeout/timeout.options.js';
import { TIMEOUT } from '../policies/timeout/timeout.policy.js';

export const POLICY_DEFINITIONS: Record<PolicyKind, PolicyDefinition<object, StoreSession>> = {
  retry: RETRY,
  circuitBreaker: CIRCUIT_BREAKER,
  timeout: TIMEOUT,
  fallback: FALLBACK,
  bulkhead: BULKHEAD,
  adaptiveLimit: ADAPTIVE_LIMIT,
  rateLimit: RATE_LIMIT,
  hedge: HEDGE,
  cached: CACHED,
};

/** The options of each kind of policy. */
export interface PolicyOptionsByKind {
  retry: RetryOptions;
  circuitBreaker: CircuitBreakerOptions;
  timeout: TimeoutOptions;
  fallback: FallbackOptions;
  bulkhead: BulkheadOptions;
  adaptiveLimit: AdaptiveLimitOptions;
  rateLimit: RateLimitOptions;
  hedge: HedgeOptions;
  cached: CachedOptions;
}

/** What `ResilienceRegistry.policy` returns for each kind that it offers. */
export interface PolicyByKind {
  retry: RetryPolicy;
  circuitBreaker: CircuitBreakerPolicy;
  timeout: Policy;
  bulkhead: Policy;
  adaptiveLimit: AdaptiveLimitPolicy;
  rateLimit: Policy;
  hedge: Policy;
  cached: CachedPolicy;
}

/** The name of a built-in policy in the module's options, the registry and the metrics. */
export type PolicyKind = keyof PolicyOptionsByKind;

export const POLICY_KINDS = Object.keys(POLICY_DEFINITIONS) as PolicyKind[];

/** Checks the options that are present, and ignores those that are missing. */
export function checkOptions(place: string, kind: PolicyKind, options: unknown): void {
  const isObject = typeof options === 'object' && options !== null;
  if (isObject) POLICY_DEFINITIONS[kind].check(place, options);
  else new OptionChecker(place).fail('options', 'an object', options);
}

/** Checks that every required option is present, apart from `except`. */
export function checkRequired(
  place: string,
  kind: PolicyKind,
  options: object,
  except?: string,
): void {
  const check = new OptionChecker(place);
  for (const option of POLICY_DEFINITIONS[kind].required ?? []) {
    if (option !== except) check.required(option, Reflect.get(options, option));
  }
}

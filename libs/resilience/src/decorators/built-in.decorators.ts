import type { NamedPolicyOptions } from '../core/policy.js';
import type { AdaptiveLimitOptions } from '../policies/adaptive-limit/adaptive-limit.options.js';
import type { BulkheadOptions } from '../policies/bulkhead/bulkhead.options.js';
import type { CachedOptions } from '../policies/cached/cached.options.js';
import type { CircuitBreakerOptions } from '../policies/circuit-breaker/circuit-breaker.options.js';
import type { FallbackHandler, FallbackOptions } from '../policies/fallback/fallback.options.js';
import type { HedgeOptions } from '../policies/hedge/hedge.options.js';
import type { RateLimitOptions } from '../policies/rate-limit/rate-limit.options.js';
import type { RetryOptions } from '../policies/retry/retry.options.js';
import { declarePolicy } from './declare-policy.js';
import type { PolicyDecorator } from './wrap-method.js';

/** Calls the method again after a transient failure. The method must be safe to repeat. */
export function Retry(options: RetryOptions = {}): PolicyDecorator {
  return declarePolicy('retry', options);
}

/** After too many calls of the method have failed, refuses calls with `CircuitOpenError` for a while. */
export function CircuitBreaker(options: CircuitBreakerOptions = {}): PolicyDecorator {
  return declarePolicy('circuitBreaker', options);
}

/**
 * Rejects with `TimeoutError` after `timeoutMs`, and aborts the method's `currentSignal()`.
 * Without `timeoutMs`, the `defaults` or `policies` of `ResilienceModule` must set it.
 */
export function Timeout(timeoutMs?: number, options: NamedPolicyOptions = {}): PolicyDecorator {
  return declarePolicy('timeout', options, { timeoutMs });
}

/**
 * After a transient failure, returns the result of `handler` instead. `handler` is a function or
 * the name of a method, and is called as `(error, ...args)` on the same `this`.
 */
export function Fallback(
  handler: string | symbol | FallbackHandler,
  options: FallbackOptions = {},
): PolicyDecorator {
  return declarePolicy('fallback', options, { handler });
}

/** Runs at most `limit` calls of the method at once. The rest queue, or fail with `BulkheadFullError`. */
export function Bulkhead(options: BulkheadOptions): PolicyDecorator {
  return declarePolicy('bulkhead', options);
}

/** A bulkhead that finds its own limit. Calls beyond it wait briefly, or fail with `LimitExceededError`. */
export function AdaptiveLimit(options: AdaptiveLimitOptions = {}): PolicyDecorator {
  return declarePolicy('adaptiveLimit', options);
}

/** Starts at most `limit` calls of the method in any `perMs`. The rest wait, or fail with `RateLimitedError`. */
export function RateLimit(options: RateLimitOptions): PolicyDecorator {
  return declarePolicy('rateLimit', options);
}

/** Keeps the method's result for `ttlMs`, under the `key` of its arguments. Concurrent calls share one load. */
export function Cached(options: CachedOptions): PolicyDecorator {
  return declarePolicy('cached', options);
}

/** Calls the method again while a slow call still runs. The method must be safe to run twice at once. */
export function Hedge(options: HedgeOptions): PolicyDecorator {
  return declarePolicy('hedge', options);
}

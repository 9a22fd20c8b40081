export type { BudgetOptions } from './core/budget.js';
export {
  BulkheadFullError,
  CircuitOpenError,
  isRefusal,
  RateLimitedError,
  type RefusalError,
  TimeoutError,
} from './core/errors.js';
export { isFault, isTransient } from './error-judging/is-transient.js';
export type {
  ExecuteOptions,
  NamedPolicyOptions,
  Policy,
  PolicyEnvironment,
  PolicyWork,
} from './core/policy.js';

export type {
  AdaptiveLimitOptions,
  AdaptiveLimitSettings,
} from './policies/adaptive-limit/adaptive-limit.options.js';
/** @internal */
export {
  checkLimitSettings,
  toLimitSettings,
} from './policies/adaptive-limit/adaptive-limit.options.js';
export {
  adaptiveLimit,
  type AdaptiveLimitPolicy,
} from './policies/adaptive-limit/adaptive-limit.policy.js';
export { LimitExceededError } from './policies/adaptive-limit/limit-exceeded.error.js';
/** @internal */
export { LimitFinder } from './policies/adaptive-limit/limit-finder.js';
export type { BulkheadOptions } from './policies/bulkhead/bulkhead.options.js';
export { bulkhead } from './policies/bulkhead/bulkhead.policy.js';
export type { CacheKey } from './policies/cached/cache-key.js';
export type { CachedOptions } from './policies/cached/cached.options.js';
export { cached, type CachedPolicy, type CacheHandle } from './policies/cached/cached.policy.js';
export type {
  CircuitBreakerOptions,
  CircuitSettings,
} from './policies/circuit-breaker/circuit-breaker.options.js';
export {
  circuitBreaker,
  type CircuitBreakerPolicy,
} from './policies/circuit-breaker/circuit-breaker.policy.js';
export type {
  CallOutcome,
  Circuit,
  CircuitState,
  CircuitStats,
} from './policies/circuit-breaker/circuit.js';
export {
  errorBurst,
  type ErrorBurstOptions,
  failureRate,
  type FailureRateOptions,
  type ThresholdRule,
} from './policies/circuit-breaker/threshold-rules.js';
export type { FallbackHandler, FallbackOptions } from './policies/fallback/fallback.options.js';
export { fallback } from './policies/fallback/fallback.policy.js';
export type { HedgeOptions } from './policies/hedge/hedge.options.js';
export { hedge } from './policies/hedge/hedge.policy.js';
export { pipeline, type SubstituteOf } from './policies/pipeline.policy.js';
export type { RateLimitTurn, SharedRateLimit } from './policies/rate-limit/rate-limit-link.js';
export type { RateLimitOptions } from './policies/rate-limit/rate-limit.options.js';
export { rateLimit } from './policies/rate-limit/rate-limit.policy.js';
export {
  type Backoff,
  type BackoffContext,
  combine,
  constant,
  exponential,
  type ExponentialOptions,
  randomBetween,
  steps,
} from './policies/retry/backoff.js';
export { currentAttempt } from './policies/retry/current-attempt.js';
export type { ErrorMatcher } from './policies/retry/error-matcher.js';
export type {
  RetryEvent,
  RetryOptions,
  RetryResult,
  RetryStop,
} from './policies/retry/retry.options.js';
export {
  retry,
  type RetryFactoryOptions,
  type RetryPolicy,
} from './policies/retry/retry.policy.js';
export type { TimeoutOptions } from './policies/timeout/timeout.options.js';
export { timeout } from './policies/timeout/timeout.policy.js';

export type {
  CircuitCommand,
  CircuitSnapshot,
  CircuitStore,
  SharedCircuit,
} from './circuit-store/circuit-store.js';

export type { PolicyByKind, PolicyKind, PolicyOptionsByKind } from './registry/policy-kinds.js';
/** @internal */
export type { PolicyView } from './registry/policy-view.js';
export type { PolicyOverrides, ResilienceModuleOptions } from './registry/resilience.options.js';
export { ResilienceRegistry } from './registry/resilience.registry.js';

export {
  AdaptiveLimit,
  Bulkhead,
  Cached,
  CircuitBreaker,
  Fallback,
  Hedge,
  RateLimit,
  Retry,
  Timeout,
} from './decorators/built-in.decorators.js';
export { UsePolicy } from './decorators/use-policy.decorator.js';
export type { PolicyDecorator } from './decorators/wrap-method.js';

export { CircuitsCheck } from './module/circuits.check.js';
export { ResilienceModule } from './module/resilience.module.js';

export { Bulkhead } from './bulkhead/bulkhead.decorator.js';
export type { BulkheadOptions } from './bulkhead/bulkhead.options.js';
export { bulkhead } from './bulkhead/bulkhead.policy.js';
export { CircuitBreaker } from './circuit-breaker/circuit-breaker.decorator.js';
export type {
  CircuitBreakerOptions,
  CircuitSettings,
} from './circuit-breaker/circuit-breaker.options.js';
export {
  circuitBreaker,
  type CircuitBreakerPolicy,
} from './circuit-breaker/circuit-breaker.policy.js';
export type {
  CallOutcome,
  Circuit,
  CircuitState,
  CircuitStats,
} from './circuit-breaker/circuit.js';
export {
  errorBurst,
  type ErrorBurstOptions,
  failureRate,
  type FailureRateOptions,
  type ThresholdRule,
} from './circuit-breaker/rules.js';
export type {
  CircuitCommand,
  CircuitSnapshot,
  CircuitStore,
  SharedCircuit,
} from './circuit-store/circuit-store.js';
export { CircuitsCheck } from './circuits.check.js';
export type { BudgetOptions } from './core/budget.js';
export {
  BulkheadFullError,
  CircuitOpenError,
  RateLimitedError,
  TimeoutError,
} from './core/errors.js';
export { isTransient } from './core/is-transient.js';
export { pipeline } from './core/pipeline.policy.js';
export type { ExecuteOptions, Policy, PolicyEnvironment } from './core/policy.js';
export { UsePolicy } from './decorators/use-policy.decorator.js';
export type { PolicyDecorator } from './decorators/wrap-method.js';
export { Fallback } from './fallback/fallback.decorator.js';
export type { FallbackHandler, FallbackOptions } from './fallback/fallback.options.js';
export { fallback } from './fallback/fallback.policy.js';
export { Hedge } from './hedge/hedge.decorator.js';
export type { HedgeOptions } from './hedge/hedge.options.js';
export { hedge } from './hedge/hedge.policy.js';
export { RateLimit } from './rate-limit/rate-limit.decorator.js';
export type { RateLimitOptions } from './rate-limit/rate-limit.options.js';
export { rateLimit } from './rate-limit/rate-limit.policy.js';
export { ResilienceModule } from './resilience.module.js';
export type { PolicyOverrides, ResilienceModuleOptions } from './resilience.options.js';
export { ResilienceRegistry } from './resilience.registry.js';
export {
  type Backoff,
  type BackoffContext,
  combine,
  constant,
  exponential,
  type ExponentialOptions,
  randomBetween,
  steps,
} from './retry/backoff.js';
export type { ErrorMatcher } from './retry/error-matcher.js';
export { Retry } from './retry/retry.decorator.js';
export type { RetryEvent, RetryOptions, RetryResult, RetryStop } from './retry/retry.options.js';
export { retry, type RetryPolicy } from './retry/retry.policy.js';
export { Timeout } from './timeout/timeout.decorator.js';
export type { TimeoutOptions } from './timeout/timeout.options.js';
export { timeout } from './timeout/timeout.policy.js';

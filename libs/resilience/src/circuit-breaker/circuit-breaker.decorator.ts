import { declarePolicy } from '../decorators/declare-policy.js';
import type { PolicyDecorator } from '../decorators/wrap-method.js';
import type { CircuitBreakerOptions } from './circuit-breaker.options.js';

/** Refuses calls of the method with `CircuitOpenError` for a while after too many have failed. */
export function CircuitBreaker(options: CircuitBreakerOptions = {}): PolicyDecorator {
  return declarePolicy('circuitBreaker', options);
}

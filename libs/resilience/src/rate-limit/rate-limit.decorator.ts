import { declarePolicy } from '../decorators/declare-policy.js';
import type { PolicyDecorator } from '../decorators/wrap-method.js';
import type { RateLimitOptions } from './rate-limit.options.js';

/** Starts at most `limit` calls of the method in any `perMs`. */
export function RateLimit(options: RateLimitOptions): PolicyDecorator {
  return declarePolicy('rateLimit', options);
}

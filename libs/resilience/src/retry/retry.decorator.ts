import { declarePolicy } from '../decorators/declare-policy.js';
import type { PolicyDecorator } from '../decorators/wrap-method.js';
import type { RetryOptions } from './retry.options.js';

/** Calls the method again after a transient failure. */
export function Retry(options: RetryOptions = {}): PolicyDecorator {
  return declarePolicy('retry', options);
}

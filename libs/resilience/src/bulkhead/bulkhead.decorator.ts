import { declarePolicy } from '../decorators/declare-policy.js';
import type { PolicyDecorator } from '../decorators/wrap-method.js';
import type { BulkheadOptions } from './bulkhead.options.js';

/** Runs at most `limit` calls of the method at once. */
export function Bulkhead(options: BulkheadOptions): PolicyDecorator {
  return declarePolicy('bulkhead', options);
}

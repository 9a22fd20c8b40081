import { declarePolicy } from '../decorators/declare-policy.js';
import type { PolicyDecorator } from '../decorators/wrap-method.js';
import type { FallbackHandler, FallbackOptions } from './fallback.options.js';

/** Answers a transient failure with a method or function, called as `(error, ...args)` on `this`. */
export function Fallback(
  handler: string | symbol | FallbackHandler,
  options: FallbackOptions = {},
): PolicyDecorator {
  return declarePolicy('fallback', options, { handler });
}

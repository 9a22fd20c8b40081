import { declarePolicy } from '../decorators/declare-policy.js';
import type { PolicyDecorator } from '../decorators/wrap-method.js';
import type { HedgeOptions } from './hedge.options.js';

/** Calls the method again while a slow call still runs. The method must be safe to repeat. */
export function Hedge(options: HedgeOptions): PolicyDecorator {
  return declarePolicy('hedge', options);
}

import type { NamedOptions } from '../core/policy.js';
import { declarePolicy } from '../decorators/declare-policy.js';
import type { PolicyDecorator } from '../decorators/wrap-method.js';

/**
 * Rejects with `TimeoutError` after `timeoutMs`, and aborts the method's `currentSignal()`.
 * Without `timeoutMs`, the application's `defaults` or `policies` must give it.
 */
export function Timeout(timeoutMs?: number, options: NamedOptions = {}): PolicyDecorator {
  return declarePolicy('timeout', options, { timeoutMs });
}

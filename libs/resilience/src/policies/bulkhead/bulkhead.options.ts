import { OptionChecker } from '#internal';
import type { NamedPolicyOptions } from '../../core/policy.js';

/** The options of `bulkhead` and `@Bulkhead`. */
export interface BulkheadOptions extends NamedPolicyOptions {
  /** How many calls may run at once. */
  limit: number;
  /** How many more may wait for a place. Default: 0. */
  queue?: number;
  /** The milliseconds that a call may wait. Default: no limit. */
  queueTimeoutMs?: number;
}

export const BULKHEAD_DEFAULTS = { queue: 0 };

export function checkBulkhead(place: string, options: Partial<BulkheadOptions>): void {
  new OptionChecker(place)
    .keys('options', options, ['name', 'limit', 'queue', 'queueTimeoutMs'])
    .string('name', options.name)
    .integer('limit', options.limit)
    .integer('queue', options.queue, { min: 0, infinite: true })
    .duration('queueTimeoutMs', options.queueTimeoutMs);
}

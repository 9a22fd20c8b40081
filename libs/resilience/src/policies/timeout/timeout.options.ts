import { OptionChecker } from '#internal';
import type { NamedPolicyOptions } from '../../core/policy.js';

/** The options of a timeout in `ResilienceModule` and `ResilienceRegistry.policy`. */
export interface TimeoutOptions extends NamedPolicyOptions {
  /** The milliseconds that the work may take. */
  timeoutMs: number;
}

export function checkTimeout(place: string, options: Partial<TimeoutOptions>): void {
  new OptionChecker(place)
    .keys('options', options, ['name', 'timeoutMs'])
    .string('name', options.name)
    .duration('timeoutMs', options.timeoutMs, { min: 1 });
}

import { OptionChecker } from '#internal';
import type { NamedPolicyOptions } from '../../core/policy.js';

/** A timeout as `ResilienceModule` and the registry take it. */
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

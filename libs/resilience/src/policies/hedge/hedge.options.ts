import { OptionChecker } from '#internal';
import { type BudgetOptions, checkBudget } from '../../core/budget.js';
import type { NamedPolicyOptions } from '../../core/policy.js';

/** The options of `hedge` and `@Hedge`. */
export interface HedgeOptions extends NamedPolicyOptions {
  /** The milliseconds without an answer after which another attempt starts. */
  delayMs: number;
  /** Total calls, the first included. Default: 2. */
  attempts?: number;
  /** Bounds the extra attempts across all calls. Default: none. */
  budget?: BudgetOptions;
}

export const HEDGE_DEFAULTS = { attempts: 2 };

export function checkHedge(place: string, options: Partial<HedgeOptions>): void {
  new OptionChecker(place)
    .keys('options', options, ['name', 'delayMs', 'attempts', 'budget'])
    .string('name', options.name)
    .duration('delayMs', options.delayMs)
    .integer('attempts', options.attempts);
  checkBudget(place, options.budget);
}

import { OptionChecker } from '#internal';

/** Bounds extra attempts across all calls: at most `reserve`, plus `ratio` of recent calls. */
export interface BudgetOptions {
  /** The extra attempts that each call earns. Default: 0.1. */
  ratio?: number;
  /** The extra attempts that are available from the start. Default: 10. */
  reserve?: number;
}

/** The balance holds what this many calls earn, so that a long healthy time cannot fund a retry storm. */
const RECENT_CALLS = 1000;
/** Allows for floating-point error: adding 0.1 ten times gives a little less than 1. */
const ROUNDING = 1e-9;

/** A token bucket filled by calls and not by time, so its bound holds however long an outage is. */
export class Budget {
  private readonly ratio: number;
  private readonly capacity: number;
  private balance: number;

  constructor({ ratio = 0.1, reserve = 10 }: BudgetOptions) {
    this.ratio = ratio;
    this.capacity = Math.max(1, reserve + ratio * RECENT_CALLS);
    this.balance = reserve;
  }

  earn(): void {
    this.balance = Math.min(this.capacity, this.balance + this.ratio);
  }

  spend(): boolean {
    if (this.balance < 1 - ROUNDING) return false;
    this.balance--;
    return true;
  }
}

export function checkBudget(place: string, budget: BudgetOptions | undefined): void {
  new OptionChecker(place)
    .keys('budget', budget, ['ratio', 'reserve'])
    .number('budget.ratio', budget?.ratio)
    .integer('budget.reserve', budget?.reserve, { min: 0 });
}

/** The outcomes in one report to the store. */
export interface OutcomeCounts {
  readonly successes: number;
  readonly failures: number;
  /** How many of the failures came after the last success. */
  readonly trailingFailures: number;
}

/** Counts the outcomes of a closed circuit's calls between two reports. */
export class OutcomeBatch {
  private successes = 0;
  private failures = 0;
  private trailingFailures = 0;

  get empty(): boolean {
    return this.successes + this.failures === 0;
  }

  get counts(): OutcomeCounts {
    const { successes, failures, trailingFailures } = this;
    return { successes, failures, trailingFailures };
  }

  add(failed: boolean): void {
    if (failed) this.failures++;
    else this.successes++;
    this.trailingFailures = failed ? this.trailingFailures + 1 : 0;
  }

  clear(): void {
    this.successes = this.failures = this.trailingFailures = 0;
  }
}

import type { CircuitCommand } from '../circuit-store.js';

/** The outcomes of a closed circuit since its last report. */
export class OutcomeBatch {
  private successes = 0;
  private failures = 0;
  private trailingFailures = 0;

  get empty(): boolean {
    return this.successes + this.failures === 0;
  }

  add(failed: boolean): void {
    if (failed) this.failures++;
    else this.successes++;
    this.trailingFailures = failed ? this.trailingFailures + 1 : 0;
  }

  toReport(version: number): CircuitCommand {
    const { successes, failures, trailingFailures } = this;
    return { type: 'report', version, successes, failures, trailingFailures };
  }

  clear(): void {
    this.successes = this.failures = this.trailingFailures = 0;
  }
}

import { Cancellation, currentCancellation } from 'nest-keel/context';
import { AppError, joinErrors, toError } from 'nest-keel/errors';
import { attemptCallback } from './callback.js';
import { isCancellation } from './is-cancellation.js';
import type { Running, RunningTasks } from './running-tasks.js';
import type { TaskPlan } from './task-plan.js';
import type { Job, TaskRunner } from './task-runner.js';
import type { GroupOptions } from './tasks.options.js';

const MAX_ERRORS = 100;

/** What `group`, `all` and `map` have in common: one cancellation, the count and the errors. */
export class Batch implements Running {
  readonly cancellation: Cancellation;
  readonly limit: number;
  total: number | undefined;
  private readonly errors: Error[] = [];
  private interruption: { reason: unknown } | undefined;
  private done = 0;
  private failed = 0;

  constructor(
    readonly name: string,
    private readonly options: GroupOptions,
    private readonly runner: TaskRunner,
    readonly running: RunningTasks,
  ) {
    this.cancellation = new Cancellation({ parent: currentCancellation(), signal: options.signal });
    this.limit = options.limit ?? Infinity;
  }

  /** Runs a member. The promise never rejects: `throwIfFailed` has the outcome. */
  run<T>(job: Job<T>, onEnd: (value?: T) => void): Promise<void> {
    return this.runner.run(job).then(
      (value) => {
        this.advance();
        onEnd(value);
      },
      (error) => {
        if (isCancellation(error, job.cancellation)) this.interrupt(error);
        else this.fail(error);
        this.advance();
        onEnd();
      },
    );
  }

  /** Reports and keeps a failure that is no member's, such as that of the list itself. */
  async failWith(plan: TaskPlan, error: unknown): Promise<void> {
    if (isCancellation(error, this.cancellation)) return this.interrupt(error);
    this.fail(error);
    await this.runner.report(plan, error);
  }

  /** Notes that work was left undone, so that the batch cannot pass for a success. */
  interrupt(reason: unknown): void {
    this.interruption ??= { reason: this.cancellation.reason ?? reason };
  }

  throwIfFailed(): void {
    const untold = this.failed - this.errors.length;
    const rest = untold > 0 ? new Error(`${untold} more tasks failed`) : undefined;
    if (this.failed > 0) throw joinErrors(...this.errors, rest);
    if (this.interruption) throw this.interruption.reason;
  }

  private fail(error: unknown): void {
    if (this.failed++ < MAX_ERRORS) this.errors.push(toError(error));
    if (this.options.failFast && !this.cancellation.aborted) {
      this.cancellation.abort(AppError.cancelled('Another task of the group failed'));
    }
  }

  private advance(): void {
    this.done++;
    const { onProgress } = this.options;
    if (!onProgress) return;
    const progress = { done: this.done, failed: this.failed, total: this.total };
    const fields = { task: this.name };
    void attemptCallback(this.runner.logger, 'onProgress', fields, () => onProgress(progress));
  }
}

import { Cancellation, currentCancellation } from 'nest-keel/context';
import { AppError, joinErrors, toError } from 'nest-keel/errors';
import { attemptCallback } from '../common/callback.js';
import { isCancellation } from '../common/is-cancellation.js';
import type { RunningWork, RunningTasks } from '../task/running-tasks.js';
import type { TaskPlan } from '../task/task-plan.js';
import type { Job, TaskRunner } from '../task/task-runner.js';
import type { GroupOptions } from '../tasks.options.js';

const MAX_ERRORS = 100;

/**
 * The state of one call of `group`, `all` or `map`: the cancellation that its tasks share, its
 * progress, and the errors so far.
 */
export class Batch implements RunningWork {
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

  /** Runs one task. The promise never rejects: the error is kept for `throwIfFailed`. */
  run<T>(job: Job<T>, onEnd: (succeeded: boolean, value?: T) => void): Promise<void> {
    return this.runner.run(job).then(
      (value) => {
        this.countEnded();
        onEnd(true, value);
      },
      (error) => {
        if (isCancellation(error, job.cancellation)) this.interrupt(error);
        else this.fail(error);
        this.countEnded();
        onEnd(false);
      },
    );
  }

  /** Reports and keeps an error that no task threw, such as one from iterating over the items. */
  async failWith(plan: TaskPlan, error: unknown): Promise<void> {
    if (isCancellation(error, this.cancellation)) return this.interrupt(error);
    this.fail(error);
    await this.runner.report(plan, error);
  }

  /** Notes that a cancellation left work undone, so that `throwIfFailed` throws its reason. */
  interrupt(reason: unknown): void {
    this.interruption ??= { reason: this.cancellation.reason ?? reason };
  }

  /** The errors so far, joined; `undefined` if there are none. A cancellation is no failure. */
  failure(): Error | undefined {
    const dropped = this.failed - this.errors.length;
    const rest = dropped > 0 ? new Error(`${dropped} more tasks failed`) : undefined;
    return joinErrors(...this.errors, rest);
  }

  throwIfFailed(): void {
    const failure = this.failure();
    if (failure) throw failure;
    if (this.interruption) throw this.interruption.reason;
  }

  private fail(error: unknown): void {
    if (this.failed++ < MAX_ERRORS) this.errors.push(toError(error));
    if (this.options.failFast && !this.cancellation.aborted) {
      this.cancellation.abort(AppError.cancelled('Another task of the group failed'));
    }
  }

  private countEnded(): void {
    this.done++;
    const { onProgress, logger = this.runner.logger } = this.options;
    if (!onProgress) return;
    const progress = { done: this.done, failed: this.failed, total: this.total };
    const fields = { task: this.name };
    void attemptCallback(logger, 'onProgress', fields, () => onProgress(progress));
  }
}

import { trace } from '@opentelemetry/api';
import {
  type Cancellation,
  type Clock,
  currentCancellation,
  type LogSink,
  runWithCancellation,
  type Timer,
} from 'nest-keel/context';
import { attemptCallback } from '../common/callback.js';
import { isCancellation } from '../common/is-cancellation.js';
import { errorType, inSpan } from '../common/telemetry.js';
import { runAsTask } from './current-task.js';
import type { RunningTasks } from './running-tasks.js';
import { AttemptContext, ignore, type ItemContext } from './task-context.js';
import type { TaskPlan } from './task-plan.js';

/** One task to run. */
export interface Job<T> {
  readonly plan: TaskPlan;
  /** Belongs to this task alone. The runner closes it when the task ends. */
  readonly cancellation: Cancellation;
  readonly fn: (context: ItemContext) => T | PromiseLike<T>;
  readonly index?: number;
  readonly onReady?: () => void;
  /** Fails the task with this error instead of running it. */
  readonly startError?: Error;
}

/** Runs a task inside these layers, outermost first: limiter, span, metrics, middleware, policy. */
export class TaskRunner {
  constructor(
    readonly logger: LogSink,
    private readonly clock: Clock,
    private readonly running: RunningTasks,
  ) {}

  /** Runs the job. A failure is passed to `report` before the promise rejects. */
  run<T>(job: Job<T>): Promise<T> {
    const { plan, cancellation } = job;
    const start = (): Promise<T> => (plan.limiter ? this.withLimiter(job) : this.withSpan(job));
    return runAsTask(plan.task, start, cancellation);
  }

  /** Counts a failure and hands it to `onError`, or to the log if there is none or it fails too. */
  async report(plan: TaskPlan, error: unknown): Promise<void> {
    const { task, metrics, onError, logger = this.logger } = plan;
    metrics.errors?.add(1, { ...metrics.attributes, 'error.type': errorType(error) });
    const fields = { task: task.name };
    // `onError` runs outside the task's cancellation, so that it can make calls after an abort.
    const handle = (): unknown => runWithCancellation(undefined, () => onError?.(error, task));
    if (onError && (await attemptCallback(logger, 'onError', fields, handle))) return;
    logger.error('A task failed', error, fields);
  }

  private async withLimiter<T>(job: Job<T>): Promise<T> {
    const { limiter, weight } = job.plan;
    let release = ignore;
    let startError = job.startError;
    try {
      if (!startError) release = await limiter!.acquire(weight);
    } catch (error) {
      startError = error as Error;
    }
    return this.withSpan({ ...job, startError }).finally(release);
  }

  private withSpan<T>(job: Job<T>): Promise<T> {
    const { plan, cancellation, startError } = job;
    if (startError || cancellation.aborted)
      return this.reject(job, startError ?? cancellation.reason);
    if (!plan.trace) return this.withMetrics(job);
    const span = {
      name: plan.task.name,
      mode: plan.trace,
      attributes: { 'keel.task.name': plan.task.name },
      isFailure: (error: unknown) => !isCancellation(error, cancellation),
    };
    return inSpan(plan.tracer, span, () => this.withMetrics(job));
  }

  private async reject({ plan, cancellation }: Job<unknown>, error: unknown): Promise<never> {
    if (!isCancellation(error, cancellation)) await this.report(plan, error);
    throw error;
  }

  /** Records the metrics. Not `async`, which would cost each item of a list one more promise. */
  private withMetrics<T>(job: Job<T>): Promise<T> {
    const { plan, cancellation } = job;
    const { started, active, duration, attributes } = plan.metrics;
    const startedAt = duration ? this.clock.now() : 0;
    const stallWatch = this.watchForStall(plan);
    const end = <Value>(value?: Value): Value => {
      cancellation.close();
      stallWatch?.cancel();
      active?.add(-1, attributes);
      duration?.record((this.clock.now() - startedAt) / 1000, attributes);
      return value as Value;
    };
    const fail = (error: unknown): Promise<never> => this.reject(job, error).finally(end);
    started?.add(1, attributes);
    active?.add(1, attributes);
    try {
      return Promise.resolve(this.withMiddleware(job, 0)).then(end<T>, fail);
    } catch (error) {
      return fail(error);
    }
  }

  private watchForStall(plan: TaskPlan): Timer | undefined {
    const { task, stallMs, onStall, metrics, logger = this.logger } = plan;
    if (stallMs === undefined) return undefined;
    const timer = this.clock.setTimer(() => {
      metrics.stalled?.add(1, metrics.attributes);
      trace.getActiveSpan()?.addEvent('stalled');
      const fields = { task: task.name, stall_ms: stallMs };
      if (onStall) void attemptCallback(logger, 'onStall', fields, () => onStall(task));
      else logger.warn('A task has stalled', fields);
    }, stallMs);
    timer.unref();
    return timer;
  }

  private withMiddleware<T>(job: Job<T>, depth: number): T | PromiseLike<T> {
    const { middleware, policy, task } = job.plan;
    const wrapper = middleware[depth];
    if (wrapper)
      return wrapper(async () => this.withMiddleware(job, depth + 1), task) as Promise<T>;
    return policy ? this.withPolicy(job) : attempt(job);
  }

  private async withPolicy<T>(job: Job<T>): Promise<T> {
    const unfinished = new Map<Promise<T>, Cancellation>();
    const begin = async (): Promise<T> => attempt(job);
    const track = (): Promise<T> => {
      const work: Promise<T> = begin().finally(() => unfinished.delete(work));
      unfinished.set(work, currentCancellation() ?? job.cancellation);
      return work;
    };
    let ending: Promise<T>[];
    try {
      return (await job.plan.policy!.execute(track)) as T;
    } catch (error) {
      if (unfinished.size === 0 || !isCancellation(error, job.cancellation)) throw error;
      ending = [...unfinished.keys()];
      unfinished.delete(ending.at(-1)!);
    } finally {
      for (const [work, cancellation] of unfinished)
        this.trackAbandoned(job.plan, work, cancellation);
    }
    // The task was cancelled, and the policy rejected without waiting for the running attempts. Wait
    // for them here, so that the task ends only after its function has cleaned up.
    await Promise.allSettled(ending);
    return ending.at(-1)!;
  }

  /** A timeout or a hedge may leave an attempt running. Makes shutdown wait for it, and logs its failure. */
  private trackAbandoned(plan: TaskPlan, work: Promise<unknown>, cancellation: Cancellation): void {
    const { task, logger = this.logger } = plan;
    const entry = { name: task.name, cancellation };
    this.running.add(entry);
    void work
      .catch((error) => {
        if (isCancellation(error, cancellation)) return;
        logger.error('An abandoned attempt failed', error, { task: task.name });
      })
      .finally(() => this.running.delete(entry));
  }
}

function attempt<T>({ fn, cancellation, index = 0, onReady }: Job<T>): T | PromiseLike<T> {
  return fn(new AttemptContext(cancellation, index, onReady));
}

import { trace } from '@opentelemetry/api';
import {
  type Cancellation,
  type Clock,
  currentCancellation,
  type LogSink,
  runWithCancellation,
  type Timer,
} from 'nest-keel/context';
import { attemptCallback } from './callback.js';
import { runAsTask } from './current-task.js';
import { isCancellation } from './is-cancellation.js';
import type { RunningTasks } from './running-tasks.js';
import { AttemptContext, ignore, type ItemContext } from './task-context.js';
import type { TaskPlan } from './task-plan.js';
import { errorType, inSpan } from './telemetry.js';

/** One task to run. */
export interface Job<T> {
  readonly plan: TaskPlan;
  /** Its own; the runner closes it. */
  readonly cancellation: Cancellation;
  readonly fn: (context: ItemContext) => T | PromiseLike<T>;
  readonly index?: number;
  readonly onReady?: () => void;
  /** Fails the task with this error instead of running it. */
  readonly refusal?: Error;
}

/** Takes a task through the chain: limiter, span, metrics and stall watch, middleware, policy. */
export class TaskRunner {
  constructor(
    readonly logger: LogSink,
    private readonly clock: Clock,
    private readonly running: RunningTasks,
  ) {}

  /** By the time this rejects, the failure has been reported. */
  run<T>(job: Job<T>): Promise<T> {
    return runWithCancellation(job.cancellation, () =>
      runAsTask(job.plan.task, () => (job.plan.limiter ? this.limited(job) : this.traced(job))),
    );
  }

  /** Counts a failure and hands it to `onError`, or to the log if there is none or it fails too. */
  async report({ task, metrics, onError }: TaskPlan, error: unknown): Promise<void> {
    metrics.errors?.add(1, { ...metrics.attributes, 'error.type': errorType(error) });
    const fields = { task: task.name };
    // The handler may have calls of its own to make, which the task's abort must not refuse.
    const handle = (): unknown => runWithCancellation(undefined, () => onError?.(error, task));
    if (onError && (await attemptCallback(this.logger, 'onError', fields, handle))) return;
    this.logger.error('A task failed', error, fields);
  }

  private async limited<T>(job: Job<T>): Promise<T> {
    const { limiter, weight } = job.plan;
    let release = ignore;
    let refusal = job.refusal;
    try {
      if (!refusal) release = await limiter!.acquire(weight);
    } catch (error) {
      refusal = error as Error;
    }
    return this.traced({ ...job, refusal }).finally(release);
  }

  private traced<T>(job: Job<T>): Promise<T> {
    const { plan, cancellation, refusal } = job;
    if (refusal || cancellation.aborted) return this.reject(job, refusal ?? cancellation.reason);
    if (!plan.trace) return this.measured(job);
    const span = {
      name: plan.task.name,
      mode: plan.trace,
      attributes: { 'keel.task.name': plan.task.name },
      isFailure: (error: unknown) => !isCancellation(error, cancellation),
    };
    return inSpan(plan.tracer, span, () => this.measured(job));
  }

  private async reject({ plan, cancellation }: Job<unknown>, error: unknown): Promise<never> {
    if (!isCancellation(error, cancellation)) await this.report(plan, error);
    throw error;
  }

  /** One promise link rather than an async function, whose second promise each item would pay for. */
  private measured<T>(job: Job<T>): Promise<T> {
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
      return Promise.resolve(this.wrapped(job, 0)).then(end<T>, fail);
    } catch (error) {
      return fail(error);
    }
  }

  private watchForStall({ task, stallMs, onStall, metrics }: TaskPlan): Timer | undefined {
    if (stallMs === undefined) return undefined;
    const timer = this.clock.setTimer(() => {
      metrics.stalled?.add(1, metrics.attributes);
      trace.getActiveSpan()?.addEvent('stalled');
      const fields = { task: task.name, stall_ms: stallMs };
      if (onStall) void attemptCallback(this.logger, 'onStall', fields, () => onStall(task));
      else this.logger.warn('A task has stalled', fields);
    }, stallMs);
    timer.unref();
    return timer;
  }

  private wrapped<T>(job: Job<T>, depth: number): T | PromiseLike<T> {
    const { middleware, policy, task } = job.plan;
    const wrapper = middleware[depth];
    if (wrapper) return wrapper(async () => this.wrapped(job, depth + 1), task) as Promise<T>;
    return policy ? this.underPolicy(job) : attempt(job);
  }

  private async underPolicy<T>(job: Job<T>): Promise<T> {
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
      for (const [work, cancellation] of unfinished) this.seeOut(job.plan, work, cancellation);
    }
    // A policy may walk away from cancelled work, but the task has not ended until its clean-up has.
    await Promise.allSettled(ending);
    return ending.at(-1)!;
  }

  /** Keeps an attempt that its policy left running in sight of shutdown, and its failure in the log. */
  private seeOut({ task }: TaskPlan, work: Promise<unknown>, cancellation: Cancellation): void {
    const entry = { name: task.name, cancellation };
    this.running.add(entry);
    void work
      .catch((error) => {
        if (isCancellation(error, cancellation)) return;
        this.logger.error('An abandoned attempt failed', error, { task: task.name });
      })
      .finally(() => this.running.delete(entry));
  }
}

function attempt<T>({ fn, cancellation, index = 0, onReady }: Job<T>): T | PromiseLike<T> {
  return fn(new AttemptContext(cancellation, index, onReady));
}

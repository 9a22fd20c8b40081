import { Logger } from '@nestjs/common';
import {
  Cancellation,
  currentCancellation,
  runWithCancellation,
  systemClock,
  toLogSink,
} from 'nest-keel/context';
import { OptionChecker, withDefaults } from '#internal';
import { Batch } from './groups/batch.js';
import { ItemFeed, type Items, sizeOf } from './groups/item-feed.js';
import { rejectWithResults } from './groups/partial-results.js';
import { Group, type TaskGroup } from './groups/task-group.js';
import { runAsTask } from './task/current-task.js';
import { RunningTasks } from './task/running-tasks.js';
import { spawnTask, type Task } from './task/spawned-task.js';
import { ignore, type ItemFunction, type TaskFunction } from './task/task-context.js';
import { planTask } from './task/task-plan.js';
import { type Job, TaskRunner } from './task/task-runner.js';
import {
  checkGroupOptions,
  checkModuleOptions,
  checkTaskOptions,
  type GroupOptions,
  SHUTDOWN_DEFAULTS,
  type TaskOptions,
  type TasksModuleOptions,
} from './tasks.options.js';

/**
 * Runs functions as tasks, each with a name, a span, metrics and an abort signal. Every failure
 * reaches `onError`, and none becomes an unhandled rejection.
 */
export class Tasks {
  private readonly runner: TaskRunner;
  private readonly running: RunningTasks;
  private closing: Promise<void> | undefined;

  constructor(private readonly options: TasksModuleOptions = {}) {
    checkModuleOptions(options);
    const { logger = toLogSink(new Logger('Tasks')), clock = systemClock } = options;
    this.running = new RunningTasks(logger, clock);
    this.runner = new TaskRunner(logger, clock, this.running);
  }

  /** Runs `fn` as part of the caller's work: under its signal, deadline and span. */
  run<T>(fn: TaskFunction<T>, options: TaskOptions = {}): Promise<T> {
    checkTaskOptions('Tasks.run', options);
    const plan = planTask('Tasks.run', fn, [options, this.options]);
    const cancellation = new Cancellation({
      parent: currentCancellation(),
      signal: options.signal,
    });
    return this.start({ plan, cancellation, fn });
  }

  /**
   * Starts `fn` in the background. It keeps the caller's request id and log fields, but not the
   * caller's signal or deadline, so it outlives the request.
   */
  spawn<T>(fn: TaskFunction<T>, options: TaskOptions = {}): Task<T> {
    checkTaskOptions('Tasks.spawn', options);
    const plan = planTask('Tasks.spawn', fn, [options, this.options], 'detached');
    const cancellation = new Cancellation({ signal: options.signal });
    return spawnTask(plan.task.name, cancellation, (onStart, onReady) =>
      this.start({ plan, cancellation, onReady, fn: (context) => (onStart(), fn(context)) }),
    );
  }

  /** Makes a group to `add` tasks to, under the caller's signal and deadline. */
  group(options: GroupOptions = {}): TaskGroup {
    checkGroupOptions('Tasks.group', options);
    const batch = new Batch(options.name ?? 'group', options, this.runner, this.running);
    return new Group(batch, [options, this.options]);
  }

  /**
   * Runs `fn` for each item and keeps no results. Settles once every task has ended. Rejects with
   * the error if one task failed, and with an `AggregateError` if several did.
   */
  all<Item>(
    items: Iterable<Item> | AsyncIterable<Item>,
    fn: ItemFunction<Item, unknown>,
    options: GroupOptions = {},
  ): Promise<void> {
    return this.each('Tasks.all', items, fn, options, undefined);
  }

  /**
   * Like `all`, and gives the results in the order of the items. If some items fail, the error has
   * the results of the others in `results`: see `TaskMapError`.
   */
  map<Item, T>(
    items: Iterable<Item> | AsyncIterable<Item>,
    fn: ItemFunction<Item, T>,
    options: GroupOptions = {},
  ): Promise<T[]> {
    return this.each('Tasks.map', items, fn, options, [] as T[]);
  }

  /**
   * Gives running tasks `graceMs` to finish, then aborts them and waits up to `abortTimeoutMs`.
   * Tasks that start after the grace period fail with `UNAVAILABLE`. `TasksModule` calls this.
   */
  close(): Promise<void> {
    const { graceMs, abortTimeoutMs } = withDefaults(SHUTDOWN_DEFAULTS, this.options);
    return (this.closing ??= this.running.close(graceMs, abortTimeoutMs));
  }

  private start<T>(job: Job<T>): Promise<T> {
    const work = { name: job.plan.task.name, cancellation: job.cancellation };
    const end = (): void => this.running.delete(work);
    this.running.add(work);
    const result = this.runner.run({ ...job, startError: this.running.shutdownError() });
    result.then(end, end);
    return result;
  }

  private each<Item, T, Results extends T[] | undefined>(
    place: string,
    items: Items<Item>,
    fn: ItemFunction<Item, T>,
    options: GroupOptions,
    results: Results,
  ): Promise<Results> {
    checkGroupOptions(place, options);
    const isList = Symbol.iterator in Object(items) || Symbol.asyncIterator in Object(items);
    if (!isList) new OptionChecker(place).fail('items', 'an iterable, sync or async', items);
    const plan = planTask(place, fn, [options, this.options]);
    const batch = new Batch(plan.task.name, options, this.runner, this.running);
    batch.total = sizeOf(items);

    const feed = async (): Promise<Results> => {
      const startError = this.running.shutdownError();
      this.running.add(batch);
      if (startError) await batch.failWith(plan, startError);
      else await new ItemFeed(batch, plan, fn, results).run(items);
      batch.cancellation.close();
      this.running.delete(batch);
      const failure = results && batch.failure();
      if (failure) return rejectWithResults(failure, results);
      batch.throwIfFailed();
      return results;
    };
    const outcome = runWithCancellation(batch.cancellation, () => runAsTask(plan.task, feed));
    outcome.catch(ignore);
    return outcome;
  }
}

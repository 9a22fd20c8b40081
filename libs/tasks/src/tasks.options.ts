import type { Clock, LogSink } from 'nest-keel/context';
import type { Policy } from 'nest-keel/resilience';
import { OptionChecker, optionsToken } from '#internal';
import { checkTelemetry, TELEMETRY_KEYS, type TelemetryOptions } from './common/telemetry.js';
import type { Semaphore } from './semaphore/semaphore.js';
import type { TaskInfo } from './task/current-task.js';
import { TASK_INSTRUMENTS, type TaskInstrument } from './task/task.metrics.js';

/** Wraps a task: calls `next` and returns what it gives. */
export type TaskMiddleware = (next: () => Promise<unknown>, task: TaskInfo) => unknown;

/** The options that can be given to one task, or to `Tasks` as defaults for all its tasks. */
export interface TaskDefaults extends TelemetryOptions<TaskInstrument> {
  /** A resilience policy or pipeline around the function. Default: none. */
  policy?: Policy<unknown>;
  /** Wrappers around the policy, first outermost. Those of `Tasks` come before a task's own. */
  middleware?: readonly TaskMiddleware[];
  /** The task waits for its `weight` of this semaphore before it starts. Default: none. */
  limiter?: Semaphore;
  /** A task still running after this many milliseconds is reported, not cancelled. Default: never. */
  stallMs?: number;
  /** Called once when a task runs past `stallMs`. Default: log a warning. */
  onStall?: (task: TaskInfo) => unknown;
  /** Gets every failure but a cancellation, and is awaited. Default: log it. */
  onError?: (error: unknown, task: TaskInfo) => unknown;
}

/** Options of one task. */
export interface TaskOptions extends TaskDefaults {
  /**
   * Names the task's span, metrics and log lines. Each name is a metric series, so keep ids out of
   * it. Default: the function's name, or `task`.
   */
  name?: string;
  /** Stops the task. */
  signal?: AbortSignal;
  /** The units that it takes from `limiter`. Default: 1. */
  weight?: number;
  /** Gets the task's failures and stall warnings. Default: the logger of `Tasks`. */
  logger?: LogSink;
}

/** How far a group has come. */
export interface GroupProgress {
  /** Tasks that have ended, in any way. */
  readonly done: number;
  /** How many of the ended tasks failed. */
  readonly failed: number;
  /** The size of an array, `Set` or `Map`, or the tasks added so far; otherwise `undefined`. */
  readonly total: number | undefined;
}

/** Options of `group`, `all` and `map`. The task options apply to each member. */
export interface GroupOptions extends TaskOptions {
  /** How many run at once. Default: `Infinity`. */
  limit?: number;
  /** The first failure aborts the others and starts no more. Default: false. */
  failFast?: boolean;
  /** Called after each task has ended. */
  onProgress?: (progress: GroupProgress) => unknown;
}

/** Options of `TasksModule` and `new Tasks`. */
export interface TasksModuleOptions extends TaskDefaults {
  /** Milliseconds that running tasks get at shutdown before they are aborted. Default: 5,000. */
  graceMs?: number;
  /** Milliseconds to wait for aborted tasks before shutdown goes on without them. Default: 5,000. */
  abortTimeoutMs?: number;
  /** Default: the application's `LogSink`, or Nest's `Logger`. */
  logger?: LogSink;
  /** Default: the system clock. */
  clock?: Clock;
}

export const TASKS_OPTIONS = optionsToken('TasksModule');

export const SHUTDOWN_DEFAULTS = { graceMs: 5_000, abortTimeoutMs: 5_000 };

const DEFAULT_KEYS = [
  ...['policy', 'middleware', 'limiter', 'stallMs', 'onStall', 'onError', 'logger'],
  ...TELEMETRY_KEYS,
];
const TASK_KEYS = ['name', 'signal', 'weight', ...DEFAULT_KEYS];
const GROUP_KEYS = ['limit', 'failFast', 'onProgress', ...TASK_KEYS];
const MODULE_KEYS = ['graceMs', 'abortTimeoutMs', 'clock', ...DEFAULT_KEYS];

export function checkModuleOptions(options: TasksModuleOptions): void {
  checkDefaults('Tasks', options, MODULE_KEYS)
    .duration('graceMs', options.graceMs)
    .duration('abortTimeoutMs', options.abortTimeoutMs)
    .clock(options.clock);
}

export function checkTaskOptions(place: string, options: TaskOptions): void {
  checkTask(place, options, TASK_KEYS);
}

export function checkGroupOptions(place: string, options: GroupOptions): void {
  checkTask(place, options, GROUP_KEYS)
    .integer('limit', options.limit, { infinite: true })
    .boolean('failFast', options.failFast)
    .function('onProgress', options.onProgress);
}

function checkTask(place: string, options: TaskOptions, keys: readonly string[]): OptionChecker {
  return checkDefaults(place, options, keys)
    .string('name', options.name)
    .signal(options.signal)
    .integer('weight', options.weight);
}

function checkDefaults(
  place: string,
  options: TaskDefaults & Pick<TaskOptions, 'logger'>,
  keys: readonly string[],
): OptionChecker {
  const check = new OptionChecker(place).keys('options', options, keys);
  const { policy, middleware, limiter } = options;
  checkTelemetry(place, options, TASK_INSTRUMENTS);
  check.array('middleware', middleware);
  for (const each of middleware ?? []) check.function('each middleware', each ?? null);
  return check
    .hasMethods('policy', policy, 'a policy, such as retry()', 'execute')
    .hasMethods('limiter', limiter, 'a Semaphore', 'acquire')
    .duration('stallMs', options.stallMs, { min: 1 })
    .function('onStall', options.onStall)
    .function('onError', options.onError)
    .logger(options.logger);
}

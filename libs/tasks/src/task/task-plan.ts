import type { Tracer } from '@opentelemetry/api';
import { OptionChecker } from '#internal';
import { type TraceMode, tracerOf } from '../common/telemetry.js';
import type { TaskMiddleware, TaskOptions } from '../tasks.options.js';
import { currentTask, type TaskInfo } from './current-task.js';
import { type TaskInstrument, type TaskMetrics, taskMetrics } from './task.metrics.js';

/** A task's options, merged with the defaults. All tasks of one `all` or `map` share one. */
export interface TaskPlan extends Pick<
  TaskOptions,
  'policy' | 'limiter' | 'stallMs' | 'onStall' | 'onError' | 'logger'
> {
  readonly task: TaskInfo;
  readonly middleware: readonly TaskMiddleware[];
  readonly weight: number;
  readonly trace: TraceMode;
  readonly tracer: Tracer;
  readonly metrics: TaskMetrics;
}

/** Merges `layers` of options that were already checked. An earlier layer overrides a later one. */
export function planTask(
  place: string,
  fn: { readonly name: string },
  layers: readonly TaskOptions[],
  defaultTrace: TraceMode = 'child',
): TaskPlan {
  const pick = <Key extends keyof TaskOptions>(key: Key): TaskOptions[Key] =>
    layers.find((layer) => layer[key] !== undefined)?.[key];
  const isOn = (instrument: TaskInstrument): boolean | undefined =>
    layers
      .map(({ metrics }) => (metrics === false ? false : metrics?.[instrument]))
      .find((choice) => choice !== undefined);

  const check = new OptionChecker(place).required('fn', fn).function('fn', fn);
  const name = pick('name') ?? (fn.name || 'task');
  const limiter = pick('limiter');
  const weight = pick('weight');
  const stallMs = pick('stallMs');
  check
    .that('weight', weight, limiter !== undefined, 'given with a limiter')
    .integer('weight', weight, { max: limiter?.capacity })
    .that('onStall', layers[0]?.onStall, stallMs !== undefined, 'given with stallMs');

  return {
    task: Object.freeze({ name, parent: currentTask()?.name }),
    policy: pick('policy'),
    middleware: layers.toReversed().flatMap((layer) => layer.middleware ?? []),
    limiter,
    weight: weight ?? 1,
    stallMs,
    onStall: pick('onStall'),
    onError: pick('onError'),
    logger: pick('logger'),
    trace: pick('trace') ?? defaultTrace,
    tracer: tracerOf(pick('tracerProvider')),
    metrics: taskMetrics(name, isOn, pick('meterProvider')),
  };
}

import type { Attributes, MeterProvider } from '@opentelemetry/api';
import { instrumentsBy, SECONDS } from '../common/telemetry.js';

/** The metrics of tasks, which the `metrics` option switches. */
export type TaskInstrument = 'started' | 'errors' | 'active' | 'stalled' | 'duration';

export const TASK_INSTRUMENTS = ['started', 'errors', 'active', 'stalled', 'duration'] as const;

const unit = '{task}';
const instrumentsOf = instrumentsBy((meter) => ({
  started: meter.createCounter('keel.task.started', { unit, description: 'Tasks that began' }),
  errors: meter.createCounter('keel.task.errors', { unit, description: 'Tasks that failed' }),
  active: meter.createUpDownCounter('keel.task.active', { unit, description: 'Tasks running' }),
  stalled: meter.createCounter('keel.task.stalled', {
    unit,
    description: 'Tasks that ran past stallMs',
  }),
  duration: meter.createHistogram('keel.task.duration', {
    ...SECONDS,
    description: 'How long tasks ran',
  }),
}));

/** The instruments that are switched on, and the attributes for them. */
export type TaskMetrics = Partial<ReturnType<typeof instrumentsOf>> & { attributes: Attributes };

export function taskMetrics(
  name: string,
  isOn: (instrument: TaskInstrument) => boolean | undefined,
  provider: MeterProvider | undefined,
): TaskMetrics {
  const all = instrumentsOf(provider);
  return {
    attributes: { 'keel.task.name': name },
    started: isOn('started') === false ? undefined : all.started,
    errors: isOn('errors') === false ? undefined : all.errors,
    active: isOn('active') === false ? undefined : all.active,
    stalled: isOn('stalled') === false ? undefined : all.stalled,
    duration: isOn('duration') ? all.duration : undefined,
  };
}

export { ChannelClosedError } from './channel/channel.error.js';
export { Channel } from './channel/channel.js';
export type { ChannelInstrument } from './channel/channel.metrics.js';
export type { ChannelOptions } from './channel/channel.options.js';
export type { TelemetryOptions, TraceMode } from './common/telemetry.js';
export type { WaitOptions } from './common/wait.options.js';
export type { TaskMapError } from './groups/partial-results.js';
export type { TaskGroup } from './groups/task-group.js';
export { Semaphore, type SemaphoreOptions } from './semaphore/semaphore.js';
export { currentTask, type TaskInfo } from './task/current-task.js';
export type { Task } from './task/spawned-task.js';
export type { ItemContext, ItemFunction, TaskContext, TaskFunction } from './task/task-context.js';
export type { TaskInstrument } from './task/task.metrics.js';
export { TasksModule } from './tasks.module.js';
export type {
  GroupOptions,
  GroupProgress,
  TaskDefaults,
  TaskMiddleware,
  TaskOptions,
  TasksModuleOptions,
} from './tasks.options.js';
export { Tasks } from './tasks.service.js';

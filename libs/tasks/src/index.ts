export { ChannelClosedError } from './channel.error.js';
export { Channel } from './channel.js';
export type { ChannelOptions } from './channel.options.js';
export { currentTask, type TaskInfo } from './current-task.js';
export { Semaphore, type SemaphoreOptions } from './semaphore.js';
export type { Task } from './spawned-task.js';
export type { ItemContext, ItemFunction, TaskContext, TaskFunction } from './task-context.js';
export type { TaskGroup } from './task-group.js';
export { TasksModule } from './tasks.module.js';
export type {
  GroupOptions,
  GroupProgress,
  TaskMiddleware,
  TaskOptions,
  TasksModuleOptions,
} from './tasks.options.js';
export { Tasks } from './tasks.service.js';
export type { WaitOptions } from './wait.options.js';

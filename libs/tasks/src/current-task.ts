import { contextKey, runInContext } from 'nest-keel/context';

/** Which task is running. */
export interface TaskInfo {
  readonly name: string;
  /** The name of the task that started it. */
  readonly parent: string | undefined;
}

const TASK = contextKey<TaskInfo>('nest-keel.task');

/** The task that this code runs in, or `undefined` outside one. */
export function currentTask(): TaskInfo | undefined {
  return TASK.get();
}

/** Runs `fn` in a scope of its own, as `task`. */
export function runAsTask<T>(task: TaskInfo, fn: () => T): T {
  return runInContext({}, () => {
    // Setting a key copies the others, so the items of a list inherit theirs from the list's scope.
    if (TASK.get() !== task) TASK.set(task);
    return fn();
  });
}

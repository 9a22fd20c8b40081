import { type Cancellation, contextKey, runInContext } from 'nest-keel/context';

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

/** Runs `fn` in a scope of its own, as `task`. Without `cancellation` it inherits one. */
export function runAsTask<T>(task: TaskInfo, fn: () => T, cancellation?: Cancellation): T {
  return runInContext({ cancellation }, () => {
    // `TASK.set` copies all the context's values. The tasks of `all` and `map` skip that cost: they
    // inherit `task` from the scope of the list.
    if (TASK.get() !== task) TASK.set(task);
    return fn();
  });
}

import { type Cancellation, currentCancellation } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';

/** What a task's function is given. */
export interface TaskContext {
  /** Aborts when the task is stopped, or when its policy gives up on this attempt. */
  readonly signal: AbortSignal;
  /** Resolves a spawned task's `ready`. */
  readonly ready: () => void;
  /** Stops this task by aborting its signal. */
  readonly stop: () => void;
}

/** What the function of `all` and `map` is given beside the item. */
export interface ItemContext extends TaskContext {
  /** The item's position, from 0. */
  readonly index: number;
}

/** The work of a task. */
export type TaskFunction<T> = (context: TaskContext) => T | PromiseLike<T>;

/** The work for one item of `all` or `map`. */
export type ItemFunction<Item, T> = (item: Item, context: ItemContext) => T | PromiseLike<T>;

export function stopTask(cancellation: Cancellation): void {
  if (!cancellation.aborted) cancellation.abort(AppError.cancelled('The task was stopped'));
}

/**
 * The argument of one attempt of a task's function. `signal` and `stop` are getters, so that a task
 * that never reads them does not pay for an `AbortSignal` or a closure.
 */
export class AttemptContext implements ItemContext {
  private readonly attempt = currentCancellation();

  constructor(
    private readonly task: Cancellation,
    readonly index: number,
    readonly ready: () => void = ignore,
  ) {}

  get signal(): AbortSignal {
    return (this.attempt ?? this.task).signal;
  }

  get stop(): () => void {
    return () => stopTask(this.task);
  }
}

export function ignore(): void {}

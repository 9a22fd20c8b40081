import type { Cancellation } from 'nest-keel/context';
import { ignore, stopTask } from './task-context.js';

/** A handle on background work. Its promises may be ignored, and its methods called repeatedly. */
export interface Task<T> {
  readonly name: string;
  /** Resolves when the function is first called. Rejects if the task fails before that. */
  readonly started: Promise<void>;
  /** Resolves when the function calls `ready`, or settles as the task does if that ends first. */
  readonly ready: Promise<void>;
  /** Aborts the task's signal. `wait` tells when it has ended. */
  stop(): void;
  /** The task's result or error. */
  wait(): Promise<T>;
}

/** Calls `run` with the callbacks that resolve `started` and `ready`. */
export function spawnTask<T>(
  name: string,
  cancellation: Cancellation,
  run: (onStart: () => void, onReady: () => void) => Promise<T>,
): Task<T> {
  const started = deferred();
  const ready = deferred();
  const result = run(started.resolve, ready.resolve);
  for (const { resolve, reject } of [started, ready]) result.then(resolve, reject);
  return {
    name,
    started: started.promise,
    ready: ready.promise,
    stop: () => stopTask(cancellation),
    wait: () => result,
  };
}

/** A promise with its `resolve` and `reject`. Its rejection counts as handled. */
interface Deferred {
  promise: Promise<void>;
  resolve: () => void;
  reject: (error: unknown) => void;
}

function deferred(): Deferred {
  let resolve = ignore;
  let reject: (error: unknown) => void = ignore;
  const promise = new Promise<void>((onResolved, onRejected) => {
    resolve = () => onResolved();
    reject = onRejected;
  });
  promise.catch(ignore);
  return { promise, resolve, reject };
}

/** The error with which `Tasks.map` rejects when items have failed. */
export interface TaskMapError<T = unknown> extends Error {
  /**
   * The results of the items that succeeded, by index, with a hole for each of the others. Absent
   * if the error is frozen or has a `results` of its own.
   */
  readonly results?: readonly (T | undefined)[];
}

/** For each error that was given `results` here: resolves once the latest `map` has set them. */
const lastTurns = new WeakMap<Error, Promise<void>>();

/**
 * Rejects with `error`, which is given `results`. A single failure is not wrapped, so that callers
 * and exception filters still know it. `results` is not enumerable, which keeps it out of logs.
 */
export async function rejectWithResults(error: Error, results: unknown[]): Promise<never> {
  const lastTurn = lastTurns.get(error);
  if (!lastTurn && 'results' in error) throw error;
  // Concurrent calls of `map` fail with one error object when they await the same promise. They take
  // turns, a tick apart, so that each caller's `catch` finds its own results and not another's.
  const turn = lastTurn?.then(nextTick) ?? Promise.resolve();
  lastTurns.set(error, turn);
  await turn;
  Reflect.defineProperty(error, 'results', { value: results, writable: true, configurable: true });
  throw error;
}

function nextTick(): Promise<void> {
  return new Promise((resolve) => process.nextTick(resolve));
}

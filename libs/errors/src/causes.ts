/** An error class, or a predicate over each error in a chain. */
export type CauseMatcher<T = unknown> =
  | (abstract new (...args: never[]) => T)
  | ((error: unknown) => error is T)
  | ((error: unknown) => boolean);

/** Yields `error`, then its causes and members, depth first and each once. */
export function* walkCauses(error: unknown): Generator<unknown> {
  const seen = new Set<unknown>();
  const pending = [error];
  while (pending.length > 0) {
    const next = pending.pop();
    if (next === undefined || next === null || seen.has(next)) continue;
    seen.add(next);
    yield next;
    const { cause, errors } = next as { cause?: unknown; errors?: unknown };
    if (Array.isArray(errors)) for (const member of errors.toReversed()) pending.push(member);
    pending.push(cause);
  }
}

/** The nearest match among `error`, its causes and the members of aggregates. Safe on cycles. */
export function findCause<T>(error: unknown, matcher: CauseMatcher<T>): T | undefined {
  const isClass = (matcher as unknown) === Error || matcher.prototype instanceof Error;
  for (const cause of walkCauses(error)) {
    if (isClass ? cause instanceof matcher : (matcher as (error: unknown) => boolean)(cause)) {
      return cause as T;
    }
  }
  return undefined;
}

/** Whether the chain holds `target`: an error value, or a match as in `findCause`. */
export function hasCause(error: unknown, target: Error | CauseMatcher): boolean {
  const matcher = typeof target === 'function' ? target : (cause: unknown) => cause === target;
  return findCause(error, matcher) !== undefined;
}

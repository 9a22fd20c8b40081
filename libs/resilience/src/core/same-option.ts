const COMPARED_BY = Symbol.for('nest-keel.ComparedBy');

/**
 * Makes `isSameOption` compare `fn` by `parts`, such as its factory's name and arguments. Two
 * decorators of one name can then each call `exponential()` without being in conflict.
 */
export function comparableBy<F extends object>(fn: F, ...parts: unknown[]): F {
  return Object.defineProperty(fn, COMPARED_BY, { value: parts });
}

/** Compares plain data and functions from `comparableBy` by content, and everything else by identity. */
export function isSameOption(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  const [left, right] = [contentOf(a), contentOf(b)];
  if (!left || !right) return false;
  return Object.keys({ ...left, ...right }).every((key) => isSameOption(left[key], right[key]));
}

function contentOf(value: unknown): Record<string, unknown> | undefined {
  if (typeof value === 'function')
    return Reflect.get(value, COMPARED_BY) as Record<string, unknown> | undefined;
  const isData = Array.isArray(value) || (value as object | undefined)?.constructor === Object;
  return isData ? (value as Record<string, unknown>) : undefined;
}

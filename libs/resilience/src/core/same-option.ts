const RECIPE = Symbol.for('nest-keel.Recipe');

/** Notes how `fn` was made, so that two functions made alike are the same option. */
export function comparableBy<F extends object>(fn: F, ...recipe: unknown[]): F {
  return Object.defineProperty(fn, RECIPE, { value: recipe });
}

/** Plain data and recipes compare by content, everything else by identity. */
export function isSameOption(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  const [left, right] = [contentOf(a), contentOf(b)];
  if (!left || !right) return false;
  return Object.keys({ ...left, ...right }).every((key) => isSameOption(left[key], right[key]));
}

function contentOf(value: unknown): Record<string, unknown> | undefined {
  if (typeof value === 'function') return Reflect.get(value, RECIPE);
  const isData = Array.isArray(value) || (value as object | undefined)?.constructor === Object;
  return isData ? (value as Record<string, unknown>) : undefined;
}

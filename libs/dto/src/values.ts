/** The deepest nesting of objects and arrays that is accepted; the outermost is level 1. */
export const MAX_DEPTH = 64;

export type Fields = Record<string, unknown>;

/** An object with fields: no array, date, buffer or map. */
export function isRecord(value: unknown): value is Fields {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** Like a parser's output, whichever realm made it. */
export function isPlain(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** The members of an array, set or map by index or key; `undefined` for anything else. */
export function membersOf(value: unknown): Iterable<[unknown, unknown]> | undefined {
  if (Array.isArray(value) || value instanceof Map) return value.entries();
  return value instanceof Set ? [...value].entries() : undefined;
}

/** Removes `__proto__` keys from parsed input. False if it nests deeper than `MAX_DEPTH`. */
export function sanitize(value: unknown, depth = 1): boolean {
  const isArray = Array.isArray(value);
  if (!isArray && !isPlain(value)) return true;
  if (depth > MAX_DEPTH) return false;
  if (isArray) return value.every((member) => sanitize(member, depth + 1));
  // Harmless while it is an own key, but `Object.assign` would turn it into a prototype.
  if (Object.hasOwn(value, '__proto__')) delete value.__proto__;
  for (const key in value) if (!sanitize(value[key], depth + 1)) return false;
  return true;
}

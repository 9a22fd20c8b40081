import { pathTo } from './rule-failures.js';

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

/** Replaces a single value, or each innermost member of arrays, sets and maps, by what `read` gives. */
export function mapMembers(
  value: unknown,
  path: string,
  read: (member: unknown, path: string) => unknown,
): unknown {
  if (typeof value !== 'object') return read(value, path);
  const next = (member: unknown, key: unknown): unknown =>
    mapMembers(member, pathTo(path, key), read);
  if (Array.isArray(value)) return value.map(next);
  if (value instanceof Set) return new Set([...value].map(next));
  if (value instanceof Map) return new Map([...value].map(([key, one]) => [key, next(one, key)]));
  return read(value, path);
}

/**
 * Removes `__proto__` keys from parsed input. False if it nests deeper than `maxDepth`. A class
 * instance, such as an upload's stream, is not entered, and no object is entered twice: the parts
 * of @fastify/multipart each point back to the body.
 */
export function sanitize(input: unknown, maxDepth = MAX_DEPTH): boolean {
  if (typeof input !== 'object') return true;
  const seen = new Set<object>();
  const visit = (value: unknown, depth: number): boolean => {
    const isArray = Array.isArray(value);
    if ((!isArray && !isPlain(value)) || seen.has(value)) return true;
    if (depth > maxDepth) return false;
    seen.add(value);
    if (isArray) return value.every((member) => visit(member, depth + 1));
    // Harmless while it is an own key, but `Object.assign` would turn it into a prototype.
    if (Object.hasOwn(value, '__proto__')) delete value.__proto__;
    for (const key in value) if (!visit(value[key], depth + 1)) return false;
    return true;
  };
  return visit(input, 1);
}

import { inspect } from 'node:util';

// These functions never throw, because that would hide the error being handled. They must cope with
// anything that can be thrown, including a revoked proxy and an object whose getters throw.

/** `value[key]`, or `undefined` where it cannot be read. */
export function read(value: unknown, key: PropertyKey): unknown {
  try {
    return (value as Record<PropertyKey, unknown> | null | undefined)?.[key];
  } catch {
    return undefined;
  }
}

/** Any value on one line. */
export function show(value: unknown): string {
  try {
    return inspect(value, { depth: 3, breakLength: Infinity, compact: true });
  } catch {
    return '[unreadable value]';
  }
}

/** `instanceof`, which also knows another realm's built-ins: `Error`, `TypeError`, `Date`. */
export function isInstance(
  value: unknown,
  type: abstract new (...args: never[]) => unknown,
): boolean {
  try {
    if (value instanceof type) return true;
    if (read(globalThis, type.name) !== type || typeof value !== 'object' || !value) return false;
    for (let base = Reflect.getPrototypeOf(value); base; base = Reflect.getPrototypeOf(base)) {
      if (base.constructor?.name === type.name) return true;
    }
    return false;
  } catch {
    return false;
  }
}

/** A thrown value's own message, if it has one; else the value as text. */
export function messageOf(thrown: unknown): string {
  if (typeof thrown === 'string') return thrown;
  const message = read(thrown, 'message');
  return typeof message === 'string' ? message : show(thrown);
}

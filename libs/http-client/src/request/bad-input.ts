import { types } from 'node:util';
import { isObject } from '#internal';

/** Like `OptionChecker.fail`, but without the value, which here may be a secret. */
export function badInput(place: string, problem: string): never {
  throw new TypeError(`${place}: ${problem}`);
}

/** The entries of a plain object, or of a `Map`, `Headers` or `URLSearchParams`. */
export function entriesOf(place: string, option: string, value: unknown): [string, unknown][] {
  if (!isObject(value) || types.isPromise(value)) badInput(place, `${option} must be an object`);
  return Symbol.iterator in value
    ? [...(value as Iterable<[string, unknown]>)]
    : Object.entries(value);
}

export function isScalar(value: unknown): value is string | number | boolean | bigint {
  const type = typeof value;
  return type === 'string' || type === 'boolean' || type === 'bigint' || Number.isFinite(value);
}

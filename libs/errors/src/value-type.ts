import { isInstance } from './unknown-values.js';

/** The type that each `typeof` name stands for. */
export interface ValueTypesByName {
  string: string;
  number: number;
  bigint: bigint;
  boolean: boolean;
  symbol: symbol;
  function: (...args: unknown[]) => unknown;
  object: Record<string, unknown>;
}

/** A type to check a value against: a class, or a `typeof` name. `'object'` excludes null and arrays. */
export type ValueType = keyof ValueTypesByName | (abstract new (...args: never[]) => unknown);

/** The type that a `ValueType` stands for. */
export type ValueOf<T extends ValueType> = T extends keyof ValueTypesByName
  ? ValueTypesByName[T]
  : T extends ArrayConstructor
    ? unknown[]
    : T extends abstract new (...args: never[]) => infer Instance
      ? Instance
      : never;

/** Whether `value` is of `type`. Built-in classes match across realms. */
export function isOfType<T extends ValueType>(value: unknown, type: T): value is ValueOf<T> {
  if (typeof type === 'function') return isInstance(value, type);
  return typeof value === type && value !== null && !isInstance(value, Array);
}

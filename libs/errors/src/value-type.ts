import { isInstance } from './unknown-values.js';

interface NamedTypes {
  string: string;
  number: number;
  bigint: bigint;
  boolean: boolean;
  symbol: symbol;
  function: (...args: unknown[]) => unknown;
  object: Record<string, unknown>;
}

/** What a typed read asks for: a class, or a `typeof` name. `'object'` excludes null and arrays. */
export type ValueType = keyof NamedTypes | (abstract new (...args: never[]) => unknown);

/** The type that a `ValueType` stands for. */
export type ValueOf<T extends ValueType> = T extends keyof NamedTypes
  ? NamedTypes[T]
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

import { types } from 'node:util';

/** The kinds of single value that text can stand for. */
export type Scalar = 'string' | 'number' | 'bigint' | 'boolean' | 'date';

const BY_TYPE = new Map<unknown, Scalar>([
  [String, 'string'],
  [Number, 'number'],
  [BigInt, 'bigint'],
  [Boolean, 'boolean'],
  [Date, 'date'],
]);

/** The rule that a value of another type breaks. */
export const TYPE_RULES: Record<Scalar, string> = {
  string: 'isString',
  number: 'isNumber',
  bigint: 'isInt',
  boolean: 'isBoolean',
  date: 'isDate',
};

export function scalarOf(type: unknown): Scalar | undefined {
  return BY_TYPE.get(type);
}

/** JSON has no way but text to write a date, or a bigint of any size. */
export function needsText(scalar: Scalar): boolean {
  return scalar === 'date' || scalar === 'bigint';
}

export function isScalar(value: unknown, scalar: Scalar): boolean {
  if (scalar === 'date') return types.isDate(value) && !Number.isNaN(value.getTime());
  return typeof value === scalar;
}

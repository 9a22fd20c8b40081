import { types } from 'node:util';
import { isISO8601 } from 'class-validator';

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

const DECIMAL = /^-?\d+(\.\d+)?$/;
// Bounded, because parsing a bigint takes more than linear time.
const INTEGER = /^-?\d{1,100}$/;
// A time needs its offset, or its meaning would depend on the server's time zone.
const DATE = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z|[+-]\d\d:\d\d))?$/;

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

/** Whether `value` spells a number that a JavaScript number would silently round. */
export function isTooLarge(value: unknown): boolean {
  return (
    typeof value === 'string' &&
    DECIMAL.test(value) &&
    Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER
  );
}

/** The value that `text` spells exactly, or else `text` itself, for the rules to refuse. */
export function fromText(text: string, scalar: Scalar): unknown {
  switch (scalar) {
    case 'string':
      return text;
    case 'number':
      // Adding 0 turns -0 into 0.
      return DECIMAL.test(text) && !isTooLarge(text) ? Number(text) + 0 : text;
    case 'bigint':
      return INTEGER.test(text) ? BigInt(text) : text;
    case 'boolean':
      return text === 'true' ? true : text === 'false' ? false : text;
    case 'date': {
      // `Date` alone would take 30 February for 2 March.
      const date = DATE.test(text) && isISO8601(text, { strict: true }) && new Date(text);
      return isScalar(date, 'date') ? date : text;
    }
  }
}

// Where a value from a query string, a path or a form becomes a number, a boolean or a date.
import type { RuleFailures } from './rule-failures.js';
import { isScalar, type Scalar } from './scalars.js';

const SAFE = Number.MAX_SAFE_INTEGER;
const DECIMAL = /^-?\d+(\.\d+)?$/;
// Bounded, because parsing a bigint takes more than linear time.
const INTEGER = /^-?\d{1,100}$/;
// A time needs its offset, or its meaning would depend on the server's time zone.
const DATE = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z|[+-]\d\d:\d\d))?$/;
// A checked checkbox sends `on`.
const BOOLEANS = new Map([
  ...['true', '1', 'on'].map((word) => [word, true] as const),
  ...['false', '0', 'off'].map((word) => [word, false] as const),
]);

/** Converts text that spells a `scalar`, and returns any other value as it is, for the rules to judge. */
export function convertText(
  value: unknown,
  scalar: Scalar,
  path: string,
  failures: RuleFailures,
): unknown {
  if (scalar === 'bigint' && Number.isSafeInteger(value)) return BigInt(value as number);
  if (typeof value !== 'string') return value;
  switch (scalar) {
    case 'string':
      return value;
    case 'number':
      if (!DECIMAL.test(value)) return value;
      if (Math.abs(Number(value)) > SAFE)
        return failures.refuse(path, 'isSafeNumber', [-SAFE, SAFE]);
      // Adding 0 turns -0 into 0.
      return Number(value) + 0;
    case 'bigint':
      return INTEGER.test(value) ? BigInt(value) : value;
    case 'boolean':
      return BOOLEANS.get(value.toLowerCase()) ?? value;
    case 'date':
      return toDate(value) ?? value;
  }
}

/** What `plainToInstance` makes of a value under `@Type(() => Number)` and its like. It refuses nothing. */
export function coerceLikeClassTransformer(value: unknown, scalar: Scalar): unknown {
  if (scalar === 'date') return new Date(value as string);
  return { string: String, number: Number, boolean: Boolean, bigint: () => value }[scalar](value);
}

function toDate(text: string): Date | undefined {
  if (!DATE.test(text)) return undefined;
  // `Date` takes 30 February for 2 March, so the day must come back as it was written.
  const isRealDay = new Date(text.slice(0, 10)).getUTCDate() === Number(text.slice(8, 10));
  const date = new Date(text);
  return isRealDay && isScalar(date, 'date') ? date : undefined;
}

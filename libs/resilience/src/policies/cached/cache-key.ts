import { OptionChecker } from '#internal';

/**
 * Names one cached value. Keys of different types differ: `1`, `'1'` and `['1']` are three keys.
 * Use an array for a key of several parts. A part may be `null` or `undefined`; a whole key may not.
 */
export type CacheKey =
  | string
  | number
  | bigint
  | boolean
  | readonly (string | number | bigint | boolean | null | undefined)[];

/** A `CacheKey` in a form that a `Map` compares by content. */
export type MapKey = string | number | bigint | boolean;

/** Begins the text of an array. A string key that begins with it gets a second one. */
const ARRAY_MARK = '\0';

/** Gives equal results for equal keys alone. Throws for anything that is no `CacheKey`. */
export function toMapKey(key: unknown, policy: string): MapKey {
  if (typeof key === 'string') return key.startsWith(ARRAY_MARK) ? ARRAY_MARK + key : key;
  if (isScalar(key)) return key;
  if (!Array.isArray(key)) return refuse(key, policy);
  let text = ARRAY_MARK;
  for (const part of key as unknown[]) {
    // The length shows where a string ends, whatever it contains.
    if (typeof part === 'string') text += `${part.length}:${part}`;
    else if (typeof part === 'bigint') text += `=${part}n;`;
    else if (isScalar(part) || part === null || part === undefined) text += `=${part};`;
    else refuse(key, policy);
  }
  return text;
}

function isScalar(value: unknown): value is number | bigint | boolean {
  return typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean';
}

function refuse(key: unknown, policy: string): never {
  const expected = 'a string, number, bigint or boolean, or an array of them';
  return new OptionChecker(`Cache "${policy}"`).fail('the key', expected, key);
}

import { inspect } from 'node:util';
import { isObject } from './values.js';

/** The longest delay that `setTimeout` holds; a longer one would fire at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/**
 * Checks options where they are given, so that a mistake stops the boot and names its place:
 * `@Retry on Payments.charge: attempts must be a whole number from 1, got 0`.
 * Every check but `required` lets `undefined` pass, since that means "take the default".
 */
export class OptionChecker {
  constructor(private readonly place: string) {}

  fail(option: string, expected: string, value: unknown): never {
    const shown = inspect(value, { depth: 1, breakLength: Infinity, maxStringLength: 100 });
    throw new TypeError(`${this.place}: ${option} must be ${expected}, got ${shown}`);
  }

  /** The general form: `valid` says whether a given `value` is what is `expected`. */
  that(option: string, value: unknown, valid: boolean, expected: string): this {
    return value === undefined || valid ? this : this.fail(option, expected, value);
  }

  required(option: string, value: unknown): this {
    return value === undefined ? this.fail(option, 'given', value) : this;
  }

  /** Requires an object with no key outside `known`, so that a misspelt option is not ignored. */
  keys(option: string, value: unknown, known: readonly string[]): this {
    this.that(option, value, isObject(value), 'an object');
    const unknownKey = Object.keys(value ?? {}).find((key) => !known.includes(key));
    if (unknownKey === undefined) return this;
    throw new TypeError(
      `${this.place}: ${option} has no "${unknownKey}"; it takes ${known.join(', ')}`,
    );
  }

  integer(
    option: string,
    value: unknown,
    { min = 1, max = Infinity, infinite = false } = {},
  ): this {
    const valid =
      (Number.isSafeInteger(value) && within(value, min, max)) || (infinite && value === Infinity);
    const expected = `a whole number ${range(min, max)}${infinite ? ', or Infinity' : ''}`;
    return this.that(option, value, valid, expected);
  }

  number(option: string, value: unknown, { min = 0, max = Infinity } = {}): this {
    const valid = Number.isFinite(value) && within(value, min, max);
    return this.that(option, value, valid, `a number ${range(min, max)}`);
  }

  duration(option: string, value: unknown, { min = 0 } = {}): this {
    const expected = `a number of milliseconds ${range(min, MAX_TIMER_MS)}`;
    return this.that(option, value, within(value, min, MAX_TIMER_MS), expected);
  }

  boolean(option: string, value: unknown): this {
    return this.that(option, value, typeof value === 'boolean', 'true or false');
  }

  string(option: string, value: unknown): this {
    return this.that(
      option,
      value,
      typeof value === 'string' && value !== '',
      'a non-empty string',
    );
  }

  function(option: string, value: unknown): this {
    return this.that(option, value, typeof value === 'function', 'a function');
  }

  array(option: string, value: unknown): this {
    return this.that(option, value, Array.isArray(value), 'an array');
  }

  /** Checks methods, not the class: the object may be a mock, or from another copy of its package. */
  hasMethods(option: string, value: unknown, expected: string, ...methods: string[]): this {
    const members = Object(value) as Record<string, unknown>;
    const valid = methods.every((method) => typeof members[method] === 'function');
    return this.that(option, value, valid, expected);
  }

  clock(value: unknown): this {
    return this.hasMethods('clock', value, 'a Clock', 'now', 'setTimer');
  }

  logger(value: unknown): this {
    return this.hasMethods('logger', value, 'a LogSink', 'info', 'warn', 'error');
  }

  signal(value: unknown): this {
    return this.hasMethods('signal', value, 'an AbortSignal', 'addEventListener');
  }

  oneOf(option: string, value: unknown, choices: readonly unknown[]): this {
    const expected = `one of ${choices.map((choice) => inspect(choice)).join(', ')}`;
    return this.that(option, value, choices.includes(value), expected);
  }
}

function within(value: unknown, min: number, max: number): boolean {
  return typeof value === 'number' && value >= min && value <= max;
}

function range(min: number, max: number): string {
  return max === Infinity ? `from ${min}` : `from ${min} to ${max}`;
}

import { type CauseMatcher, hasCause } from 'nest-keel/errors';

/** An error class or value, a `code` or `platformCode`, or a predicate. It is tried on an error and its causes. */
export type ErrorMatcher = CauseMatcher | Error | string | number;

export function isErrorMatcher(value: unknown): boolean {
  return value !== null && ['function', 'object', 'string', 'number'].includes(typeof value);
}

export function matches(error: unknown, matcher: ErrorMatcher): boolean {
  if (typeof matcher === 'function' || typeof matcher === 'object') return hasCause(error, matcher);
  return hasCause(error, (cause: unknown) => {
    const { code, platformCode } = cause as { code?: unknown; platformCode?: unknown };
    return code === matcher || platformCode === matcher;
  });
}

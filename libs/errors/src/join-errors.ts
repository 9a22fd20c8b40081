import { toError } from './to-error.js';

/** Skips nullish values. None gives `undefined`, one gives itself, more a flat `AggregateError`. */
export function joinErrors(...errors: unknown[]): Error | undefined {
  const present = errors.filter((error) => error !== undefined && error !== null).map(toError);
  if (present.length <= 1) return present[0];
  const members = present.flatMap((error) =>
    error instanceof AggregateError ? error.errors.map(toError) : [error],
  );
  return new AggregateError(members, members.map((error) => error.message).join('; '));
}

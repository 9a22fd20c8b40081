import { isInstance, messageOf } from '../unknown-values.js';

/** Gives an error back as it is. Anything else becomes an `Error` with that value as its cause. */
export function toError(thrown: unknown): Error {
  if (isInstance(thrown, Error)) return thrown as Error;
  return new Error(messageOf(thrown), { cause: thrown });
}

import { inspect, types } from 'node:util';

/** True for errors from another realm too, which `instanceof` misses. */
export function isError(value: unknown): value is Error {
  return types.isNativeError(value) || value instanceof Error;
}

/** Gives an error back as it is. Anything else becomes an `Error` with that value as its cause. */
export function toError(thrown: unknown): Error {
  if (isError(thrown)) return thrown;
  const message =
    typeof thrown === 'string' ? thrown : inspect(thrown, { depth: 1, breakLength: Infinity });
  return new Error(message, { cause: thrown });
}

import { type ErrorFamily, type ErrorShape, isShape, type Verdict } from '../error-shape.js';

const VERDICTS = new Map<unknown, Verdict>([
  [1, 'final'], // CANCELLED
  [2, 'transient'], // UNKNOWN
  [3, 'final'], // INVALID_ARGUMENT
  [4, 'transient'], // DEADLINE_EXCEEDED
  [5, 'final'], // NOT_FOUND
  [6, 'final'], // ALREADY_EXISTS
  [7, 'final'], // PERMISSION_DENIED
  [8, 'transient'], // RESOURCE_EXHAUSTED
  [9, 'final'], // FAILED_PRECONDITION
  [10, 'transient'], // ABORTED
  [11, 'final'], // OUT_OF_RANGE
  [12, 'final'], // UNIMPLEMENTED
  [13, 'transient'], // INTERNAL
  [14, 'transient'], // UNAVAILABLE
  [15, 'transient'], // DATA_LOSS
  [16, 'final'], // UNAUTHENTICATED
]);

/** An error with a gRPC status in `code`. */
export const judgeGrpc: ErrorFamily = (error, names) => {
  const verdict = VERDICTS.get(error.code);
  return verdict && isGrpcError(error, names) ? verdict : undefined;
};

/** A small number in `code` is not enough: a `DOMException` and a child process have one too. */
function isGrpcError(error: ErrorShape, names: readonly string[]): boolean {
  if (typeof error.details === 'string' || isShape(error.metadata)) return true;
  if (names.includes('GoogleError')) return true;
  // Nest's other transports deliver `new RpcException({ code, message })` as that plain object.
  return names[0] === '' && names[1] === 'Object' && typeof error.message === 'string';
}

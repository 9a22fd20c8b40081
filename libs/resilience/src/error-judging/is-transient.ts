import { httpStatusOf, isAppError } from 'nest-keel/errors';
import { isRefusal } from '../core/errors.js';

/** Shapes, not classes: these errors come from other packages, and from other realms. */
interface KnownShapes {
  name?: unknown;
  code?: unknown;
  cause?: unknown;
  getStatus?: () => unknown;
  response?: { status?: unknown; statusCode?: unknown };
}

/**
 * Whether the same call might succeed later. False for a cancellation, `UNIMPLEMENTED`, a bug
 * (`ReferenceError`, or `TypeError` without a cause) and a 4xx status other than 408 and 429.
 */
export function isTransient(error: unknown): boolean {
  if (typeof error !== 'object' || error === null) return true;
  if (isAppError(error)) return isTransientStatus(httpStatusOf(error.code));
  try {
    const shape: KnownShapes = error;
    const { name, response } = shape;
    if (name === 'AbortError' || shape.code === 'ERR_CANCELED') return false;
    if (name === 'ReferenceError') return false;
    if (name === 'TypeError') return shape.cause !== undefined;
    if (typeof shape.getStatus === 'function') return isTransientStatus(shape.getStatus());
    return isTransientStatus(response?.status ?? response?.statusCode);
  } catch {
    // An error whose getters throw has no known shape.
    return true;
  }
}

/** Transient, and from the dependency rather than from a policy: what is retried and counted. */
export function isFault(error: unknown): boolean {
  return !isRefusal(error) && isTransient(error);
}

function isTransientStatus(status: unknown): boolean {
  if (typeof status !== 'number' || status === 408 || status === 429) return true;
  return status !== 501 && (status < 400 || status >= 500);
}

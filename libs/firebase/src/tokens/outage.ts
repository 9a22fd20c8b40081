import type { Clock } from 'nest-keel/context';
import { AppError, isAppError } from 'nest-keel/errors';

// The SDK gives a failed key fetch the same code as a bad token, so the message that
// `refuseUnusableKeySets` writes has to tell them apart. Only its start can be trusted, because
// other messages quote the token's claims.
const KEY_FETCH_FAILED = /^(Error while making request:|Error fetching public keys)/;

const BAD_TOKEN_CODES = new Set([
  'auth/argument-error',
  'auth/id-token-expired',
  'auth/id-token-revoked',
  'auth/invalid-tenant-id',
  'auth/invalid-uid',
  'auth/mismatching-tenant-id',
  'auth/session-cookie-expired',
  'auth/session-cookie-revoked',
  'auth/tenant-not-found',
  'auth/user-disabled',
  'auth/user-not-found',
]);

/** Whether a verification failed through no fault of the token. */
export function isOutage(error: unknown): boolean {
  if (isAppError(error)) return error.status >= 500;
  // Some malformed tokens make the SDK throw a bare TypeError or SyntaxError.
  if (!isSdkError(error)) return false;
  return !BAD_TOKEN_CODES.has(error.code) || KEY_FETCH_FAILED.test(String(error.message));
}

/** Whether firebase-admin threw `error` on purpose, with one of its codes. */
export function isSdkError(error: unknown): error is { code: string; message?: unknown } {
  const { code } = (error ?? {}) as { code?: unknown };
  return typeof code === 'string' && /^(app|auth)\//.test(code);
}

/** The 503 for an outage. It has a `statusCode`, so that Nest's own filter answers 503 too. */
export function outageError(cause: unknown): AppError {
  const error = AppError.wrap(cause, 'UNAVAILABLE', 'Tokens cannot be verified');
  return Object.defineProperty(error, 'statusCode', { value: error.status });
}

/** Settles as `work` does, or rejects with an outage after `timeoutMs`. */
export function withinTime<T>(work: Promise<T>, timeoutMs: number, clock: Clock): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = clock.setTimer(
      () => reject(AppError.unavailable(`No answer within ${timeoutMs} ms`)),
      timeoutMs,
    );
    void work.then(resolve, reject).then(() => timer.cancel());
  });
}

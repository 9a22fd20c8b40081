import type { Clock } from 'nest-keel/context';
import { AppError, isAppError } from 'nest-keel/errors';

// A failed key fetch has the code of a bad token. Other messages echo the token's claims, so only
// the start of one can be trusted.
const KEY_FETCH_FAILED = /^(Error while making request:|Error fetching public keys)/;

const BAD_TOKEN_CODES = new Set([
  'auth/argument-error',
  'auth/id-token-expired',
  'auth/id-token-revoked',
  'auth/invalid-tenant-id',
  'auth/invalid-uid',
  'auth/mismatching-tenant-id',
  'auth/tenant-not-found',
  'auth/user-disabled',
  'auth/user-not-found',
]);

/** Whether a verification failed through no fault of the token. */
export function isOutage(error: unknown): boolean {
  if (isAppError(error)) return error.status >= 500;
  const { code, message } = (error ?? {}) as { code?: unknown; message?: unknown };
  // Odd tokens make the SDK throw a bare TypeError or SyntaxError.
  if (typeof code !== 'string' || !/^(app|auth)\//.test(code)) return false;
  return !BAD_TOKEN_CODES.has(code) || KEY_FETCH_FAILED.test(String(message));
}

/** With a `statusCode` Nest's own filter answers 503 too, and this message is safe to show. */
export function outageAnswer(cause: unknown): AppError {
  const error = AppError.wrap(cause, 'UNAVAILABLE', 'Tokens cannot be verified');
  return Object.defineProperty(error, 'statusCode', { value: error.status });
}

/** Makes an outage of `work` that takes longer than `timeoutMs`. */
export function withinTime<T>(work: Promise<T>, timeoutMs: number, clock: Clock): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = clock.setTimer(
      () => reject(AppError.unavailable(`No answer within ${timeoutMs} ms`)),
      timeoutMs,
    );
    void work.then(resolve, reject).then(() => timer.cancel());
  });
}

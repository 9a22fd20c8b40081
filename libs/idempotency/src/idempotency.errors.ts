import { AppError } from 'nest-keel/errors';

/** How long a repeat is told to wait for the first request, or for the store. */
const RETRY_AFTER_MS = 1_000;

export function keyRequired(): AppError {
  return AppError.invalidArgument('Send an Idempotency-Key header, such as a new UUID', {
    platformCode: 'IDEMPOTENCY_KEY_REQUIRED',
  });
}

export function keyInvalid(fault: string): AppError {
  return AppError.invalidArgument(`The Idempotency-Key header ${fault}`, {
    platformCode: 'IDEMPOTENCY_KEY_INVALID',
  });
}

export function keyInUse(): AppError {
  return AppError.alreadyExists('A request with this Idempotency-Key is still running', {
    platformCode: 'IDEMPOTENCY_KEY_IN_USE',
    retryAfterMs: RETRY_AFTER_MS,
  });
}

export function answerNotKept(): AppError {
  return AppError.gone(
    'The request with this Idempotency-Key was carried out, but its answer could not be kept',
    { platformCode: 'IDEMPOTENCY_ANSWER_NOT_KEPT' },
  );
}

export function storeUnavailable(cause: unknown): AppError {
  return AppError.unavailable('The idempotency store is unavailable', {
    platformCode: 'IDEMPOTENCY_STORE_UNAVAILABLE',
    retryAfterMs: RETRY_AFTER_MS,
    cause,
  });
}

/** The 422 for a key that was first sent with another payload. Throw it from a check of your own too. */
export class IdempotencyKeyReusedError extends AppError {
  static {
    this.brand('IdempotencyKeyReusedError');
  }

  constructor() {
    super('INVALID_ARGUMENT', 'This Idempotency-Key was used for another request: send a new key', {
      platformCode: 'IDEMPOTENCY_KEY_REUSED',
    });
  }

  override get status(): number {
    return 422;
  }

  // Express's error handling may assign a status, which throws where there is a getter alone.
  override set status(_ignored: number) {}
}

import { AppError, type AppErrorOptions, codeOfHttpStatus, type ErrorCode } from 'nest-keel/errors';

/** What an `HttpClientError` may carry beside the options of any `AppError`. */
export interface HttpClientErrorOptions extends AppErrorOptions {
  /** The status of the upstream's reply. */
  upstreamStatus?: number;
  /** The start of that reply's body. */
  upstreamBody?: string;
}

/**
 * A call to another service failed. `code` and `upstreamStatus` say what happened there. `status` is
 * what your own service answers if the error is not caught.
 */
export class HttpClientError extends AppError {
  static {
    this.brand('HttpClientError');
  }

  override name = 'HttpClientError';
  /** The status of the reply; `undefined` when there was none. */
  readonly upstreamStatus: number | undefined;
  /** The first 16 KiB of an error reply to `json`. Not enumerable, so that it stays out of logs. */
  declare readonly upstreamBody: string | undefined;

  constructor(code: ErrorCode, message?: string, options: HttpClientErrorOptions = {}) {
    super(code, message, { ...options, severity: options.severity ?? 'error' });
    this.upstreamStatus = options.upstreamStatus;
    Object.defineProperty(this, 'upstreamBody', { value: options.upstreamBody });
  }

  /** 503 for `UNAVAILABLE`, 504 for `DEADLINE_EXCEEDED`, else 500: an upstream's 404 is not our caller's. */
  override get status(): number {
    return this.code === 'UNAVAILABLE' || this.code === 'DEADLINE_EXCEEDED' ? super.status : 500;
  }

  /** Does nothing, as on any `AppError`. Some middleware assigns `status`, which must not throw. */
  override set status(_status: number) {}
}

/** The error for a reply's status, for callers of `request` who judge the reply themselves. */
export function errorFromStatus(
  status: number,
  message = `The upstream answered ${status}`,
): HttpClientError {
  return new HttpClientError(codeOfHttpStatus(status), message, { upstreamStatus: status });
}

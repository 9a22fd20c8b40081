import { codeOfHttpStatus, type ErrorCode, isAppError, toError } from 'nest-keel/errors';
import { HttpClientError, type HttpClientErrorOptions } from '../http-client.error.js';

const REFUSED_BY_UNDICI = [
  'UND_ERR_INVALID_ARG',
  'UND_ERR_NOT_SUPPORTED',
  'UND_ERR_REQ_CONTENT_LENGTH_MISMATCH',
];
/** OpenSSL's and Node's codes for a certificate that either side does not accept. */
const BAD_CERTIFICATE =
  /CERT|^(UNABLE_TO_VERIFY_LEAF_SIGNATURE|INVALID_(CA|PURPOSE)|PATH_LENGTH_EXCEEDED|HOSTNAME_MISMATCH)$/;
const UNDECODABLE = /^(Z_|ERR__ERROR_)/;

/**
 * Makes the errors of one call. Paths, queries, headers and bodies all hold secrets in practice, so
 * none is quoted. The origin goes into `meta`, which is only logged: a message may reach a client.
 */
export class CallErrors {
  constructor(
    private readonly client: string,
    private readonly method: string,
    private readonly origin: string,
  ) {}

  make(code: ErrorCode, what: string, options: HttpClientErrorOptions = {}): HttpClientError {
    const { client, method, origin } = this;
    const meta = { client, method, origin, upstreamStatus: options.upstreamStatus };
    return new HttpClientError(code, `${method} to ${client} ${what}`, { ...options, meta });
  }

  ofStatus(upstreamStatus: number, options: HttpClientErrorOptions): HttpClientError {
    const code = codeOfHttpStatus(upstreamStatus);
    return this.make(code, `was answered with ${upstreamStatus}`, { ...options, upstreamStatus });
  }

  /**
   * Stands in for the error of a 409 that says the first request with this idempotency key still
   * runs. Its code is transient, so that the retry waits and asks again.
   */
  stillRunning(conflict: HttpClientError): HttpClientError {
    const { upstreamStatus, retryAfterMs } = conflict;
    const options = { upstreamStatus, retryAfterMs, cause: conflict };
    return this.make('UNAVAILABLE', 'is still running under its idempotency key', options);
  }

  timedOut(timeoutMs: number, options: HttpClientErrorOptions): HttpClientError {
    return this.make('DEADLINE_EXCEEDED', `timed out after ${timeoutMs} ms`, options);
  }

  /** Translates what undici or zlib threw. */
  ofTransport(thrown: unknown, upstreamStatus?: number): Error {
    if (isAppError(thrown)) return thrown;
    const cause: Error & { code?: string | number; data?: unknown } = toError(thrown);
    const code = String(cause.code ?? cause.name);
    if (REFUSED_BY_UNDICI.includes(code)) {
      return new TypeError(`HttpClient "${this.client}": ${cause.message}`);
    }
    // undici's parser puts the bytes that it could not read in `data`, and they may hold cookies.
    delete cause.data;
    const options = { cause, upstreamStatus };
    if (UNDECODABLE.test(code)) return this.make('INTERNAL', 'got bad compressed data', options);
    if (code === 'UND_ERR_BODY_TIMEOUT') return this.make('DEADLINE_EXCEEDED', 'stalled', options);
    // Another attempt would meet the same certificate.
    const errorCode = BAD_CERTIFICATE.test(code) ? 'FAILED_PRECONDITION' : 'UNAVAILABLE';
    return this.make(errorCode, `failed with ${code}`, options);
  }
}

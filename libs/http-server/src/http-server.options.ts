import type { ArgumentsHost } from '@nestjs/common';
import type { AppError } from 'nest-keel/errors';
import { HTTP_TOKEN, isObject, OptionChecker, optionsToken } from '#internal';

/** Who may call the application from a browser. */
export interface CorsOptions {
  /** Exact origins such as `https://app.example.com`, or `'*'` for any. */
  origins: readonly string[] | '*';
  /** Default: GET, HEAD, PUT, PATCH, POST, DELETE and OPTIONS. */
  methods?: readonly string[];
  /** The request headers allowed. Default: Content-Type, Authorization and X-Request-ID. */
  headers?: readonly string[];
  /** Response headers that scripts may read, beside X-Request-ID and Retry-After. */
  exposedHeaders?: readonly string[];
  /** Lets browsers send cookies. Not allowed with `'*'`. Default: false. */
  credentials?: boolean;
  /** How long a browser may keep a preflight's answer, in milliseconds. Default: its own choice. */
  maxAgeMs?: number;
}

/** Where request ids come from. */
export interface RequestIdOptions {
  /** Makes an id of 1 to 128 safe characters. Default: a random UUID. */
  generate?: () => string;
  /** Uses the caller's `X-Request-ID` if it is 1 to 128 safe characters. Default: false. */
  trustIncoming?: boolean;
}

/** Bounds the deadline that a caller may choose. */
export interface IncomingDeadlineOptions {
  /** A caller that allows less time than this gets this much. Default: 50. */
  minTimeoutMs?: number;
}

/** Hears of a server-side error. Its result is not awaited; a throw or a rejection is logged. */
export type ErrorListener = (error: AppError, host: ArgumentsHost) => unknown;

/** The settings of `HttpServerModule`. */
export interface HttpServerModuleOptions {
  requestId?: RequestIdOptions;
  /** Default: no CORS headers. */
  cors?: CorsOptions;
  /**
   * The shape of error replies. `'problem'` is RFC 9457 problem details. `'nest'` changes no reply
   * of an existing application: it keeps Nest's error bodies and body parsers. Default: `'json'`.
   */
  errorFormat?: 'json' | 'problem' | 'nest';
  /**
   * Called once for each error with a status of 500 or more, unless a filter of yours handles it.
   * An error that is no `AppError` arrives as the `cause` of one. Report to Sentry here.
   */
  onError?: ErrorListener;
  /**
   * The largest JSON, form or text body, after decompression. Default: 1,048,576, or the adapter's
   * own limit under `errorFormat: 'nest'`.
   */
  bodyLimitBytes?: number;
  /** If no reply has begun after this long, aborts the signal and replies 504. Default: never. */
  requestTimeoutMs?: number;
  /**
   * Lets a caller shorten `requestTimeoutMs` with the header `X-Request-Timeout-Ms` or
   * `grpc-timeout`. No breaker or limit counts such a deadline as a failure. Default: false.
   */
  incomingDeadline?: boolean | IncomingDeadlineOptions;
  /**
   * Adds `X-Should-Retry: false` to the reply for an error on which a retry gave up, for a
   * breaker's refusal, and for an upstream's reply with that header. Default: false.
   */
  retryHints?: boolean;
  /** Which requests have their signal aborted if the client leaves. Default: `'reads'` (GET, HEAD). */
  abortOnDisconnect?: 'reads' | 'always' | 'never';
}

export const HTTP_SERVER_OPTIONS = optionsToken('HttpServerModule');

export const DEFAULT_BODY_LIMIT_BYTES = 1024 * 1024;

const check = new OptionChecker('HttpServerModule');
const ORIGIN = /^[a-z][a-z\d+.-]*:\/\/[a-z\d._:[\]-]+$/;
const DEFAULT_PORT = /^(http:.*:80|https:.*:443)$/;

export function checkOptions(options: HttpServerModuleOptions): void {
  check
    .keys('options', options, [
      'requestId',
      'cors',
      'errorFormat',
      'onError',
      'bodyLimitBytes',
      'requestTimeoutMs',
      'incomingDeadline',
      'retryHints',
      'abortOnDisconnect',
    ])
    .keys('requestId', options.requestId, ['generate', 'trustIncoming'])
    .function('requestId.generate', options.requestId?.generate)
    .boolean('requestId.trustIncoming', options.requestId?.trustIncoming)
    .oneOf('errorFormat', options.errorFormat, ['json', 'problem', 'nest'])
    .function('onError', options.onError)
    .integer('bodyLimitBytes', options.bodyLimitBytes)
    .duration('requestTimeoutMs', options.requestTimeoutMs, { min: 1 })
    .boolean('retryHints', options.retryHints)
    .oneOf('abortOnDisconnect', options.abortOnDisconnect, ['reads', 'always', 'never']);
  if (options.cors !== undefined) checkCors(options.cors);
  if (typeof options.incomingDeadline !== 'boolean') checkDeadline(options.incomingDeadline);
}

function checkDeadline(deadline: IncomingDeadlineOptions | undefined): void {
  check
    .that('incomingDeadline', deadline, isObject(deadline), 'true, false or { minTimeoutMs }')
    .keys('incomingDeadline', deadline, ['minTimeoutMs'])
    .duration('incomingDeadline.minTimeoutMs', deadline?.minTimeoutMs, { min: 1 });
}

function checkCors(cors: CorsOptions): void {
  const lists = ['methods', 'headers', 'exposedHeaders'] as const;
  check
    .keys('cors', cors, ['origins', ...lists, 'credentials', 'maxAgeMs'])
    .required('cors.origins', cors.origins)
    .boolean('cors.credentials', cors.credentials)
    .duration('cors.maxAgeMs', cors.maxAgeMs);

  const origins = cors.origins === '*' ? ['*'] : cors.origins;
  check.that('cors.origins', origins, Array.isArray(origins), "an array of origins, or '*'");
  for (const origin of origins) {
    // Browsers send one spelling of an origin, so any other would never match.
    if (origin === '*' || (ORIGIN.test(origin) && !DEFAULT_PORT.test(origin))) continue;
    const expected = 'like https://app.example.com (lower case; no path, wildcard or default port)';
    check.fail('each of cors.origins', expected, origin);
  }
  if (cors.credentials && origins.includes('*')) {
    check.fail('cors.origins', 'exact origins when cors.credentials is true', '*');
  }

  for (const list of lists) {
    check.array(`cors.${list}`, cors[list]);
    for (const name of cors[list] ?? []) {
      if (typeof name !== 'string' || !HTTP_TOKEN.test(name)) {
        check.fail(`each of cors.${list}`, 'a single name', name);
      }
    }
  }
}

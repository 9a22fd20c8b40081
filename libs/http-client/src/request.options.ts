import { OptionChecker } from '#internal';

/** The value of one query parameter. A `Date` is sent in ISO 8601. */
export type HttpQueryValue = string | number | boolean | bigint | Date | null | undefined;

/** Request headers. Names match in any letter case, and `undefined` values are skipped. */
export type HttpHeaders =
  Readonly<Record<string, string | number | readonly string[] | undefined>> | Headers;

/** Query parameters. An array repeats the name; `null` and `undefined` are skipped. */
export type HttpQuery =
  Readonly<Record<string, HttpQueryValue | readonly HttpQueryValue[]>> | URLSearchParams;

/** A request body. A request with a stream as its body is never retried. */
export type HttpBody =
  | string
  | ArrayBuffer
  | ArrayBufferView
  | URLSearchParams
  | FormData
  | Blob
  | AsyncIterable<Uint8Array | string>;

/** Options of `HttpClient.request`. */
export interface HttpRequestOptions {
  /** Default: `GET`. */
  method?: string;
  /** Added to the client's headers, and replacing those of the same name. */
  headers?: HttpHeaders;
  /** Added to the URL's own query. */
  query?: HttpQuery;
  /** A value to send as `application/json`. */
  json?: unknown;
  /** The body, for anything that is not sent as `json`. */
  body?: HttpBody;
  /** Cancels the call, as do the context's signal and deadline. */
  signal?: AbortSignal;
  /**
   * Whether a request that may have arrived can be sent again. Default: true for GET, HEAD,
   * OPTIONS, TRACE, PUT and DELETE, and with an `Idempotency-Key` header.
   */
  idempotent?: boolean;
  /**
   * Sends this `Idempotency-Key` header with every attempt, which makes a POST or PATCH retryable.
   * `true` makes a random key for the call, unless `headers` has one. Default: none.
   */
  idempotencyKey?: boolean | string;
}

/** A class with class-validator rules, against which `as` checks a reply. */
export type ReplyClass<T> = new (...args: never[]) => T;

/** What `as` takes: a class, or one in an array for a list of them. */
export type ReplyType = ReplyClass<unknown> | readonly [ReplyClass<unknown>];

/** Options of `HttpClient.json`. */
export interface HttpJsonOptions<T = unknown> extends HttpRequestOptions {
  /** Validates the reply and makes it an instance of this class; `[Class]` for an array of them. */
  as?: ReplyClass<T>;
}

export const REQUEST_KEYS = [
  'method',
  'headers',
  'query',
  'json',
  'body',
  'signal',
  'idempotent',
  'idempotencyKey',
];
export const JSON_KEYS = [...REQUEST_KEYS, 'as'];

export function checkRequestOptions(
  place: string,
  options: HttpRequestOptions & { as?: ReplyType },
  keys: readonly string[],
): void {
  const check = new OptionChecker(place).keys('options', options, keys);
  const { signal, as } = options;
  const type: unknown = Array.isArray(as) && as.length === 1 ? as[0] : as;
  check
    .string('method', options.method)
    .boolean('idempotent', options.idempotent)
    .signal(signal)
    .that('as', as, typeof type === 'function', 'a class, or one class in an array');
}

import { type Clock, type LogSink, systemClock } from 'nest-keel/context';
import type { CircuitBreakerOptions, RetryOptions } from 'nest-keel/resilience';
import type { Dispatcher } from 'undici';
import { OptionChecker, withDefaults } from '#internal';
import type { HttpHeaders } from './request.options.js';

/** Options of `HttpClientModule`, beside the client's `name`. */
export interface HttpClientModuleOptions {
  /** Paths are appended to it and cannot leave its origin. Default: none, so calls give whole URLs. */
  baseUrl?: string | URL;
  /** Sent with every request. */
  headers?: HttpHeaders;
  /** Milliseconds for each attempt: up to the headers in `request`, with the body in `json`. Default: 30,000. */
  timeoutMs?: number;
  /** Milliseconds to open a connection. Default: 5,000. */
  connectTimeoutMs?: number;
  /** Default: 3 attempts, within a budget of `{ ratio: 0.1, reserve: 100 }`. */
  retry?: RetryOptions | false;
  /** One circuit for each origin, which counts a call with all its attempts once. Default: opens after 10 failed calls, for 60 s. */
  circuitBreaker?: CircuitBreakerOptions | false;
  /** The most bytes that `json` and `text` read, after decompression. Default: 32 MiB. */
  maxResponseBytes?: number;
  /** The redirects that one attempt follows. Default: 5. */
  maxRedirects?: number;
  /** Sends the milliseconds left for each attempt in `X-Request-Timeout-Ms`. Default: false. */
  sendDeadline?: boolean;
  /** A dispatcher, such as a `ProxyAgent`, from undici 6 to 8. You close it. Default: a pool of its own. */
  dispatcher?: Dispatcher;
  /** Default: the application's `LogSink`, or Nest's `Logger`. */
  logger?: LogSink;
  /** Default: the system clock. */
  clock?: Clock;
}

/** Options of `new HttpClient`. */
export interface HttpClientOptions extends HttpClientModuleOptions {
  /** Names the client in errors, and as `http.<name>` its policies. Default: `upstream`. */
  name?: string;
}

/** Checked options, with every default filled in. */
export type ClientSettings = HttpClientOptions &
  Required<Pick<HttpClientOptions, keyof typeof DEFAULTS>>;

const DEFAULTS = {
  name: 'upstream',
  timeoutMs: 30_000,
  connectTimeoutMs: 5_000,
  maxResponseBytes: 32 * 2 ** 20,
  maxRedirects: 5,
  sendDeadline: false,
  clock: systemClock,
};

const KEYS = [
  ...Object.keys(DEFAULTS),
  ...['baseUrl', 'headers', 'retry', 'circuitBreaker', 'dispatcher', 'logger'],
];

/** How an error message names the client. */
export function placeOf(name: string = DEFAULTS.name): string {
  return `HttpClient "${name}"`;
}

export function toSettings(options: HttpClientOptions): ClientSettings {
  const check = new OptionChecker(placeOf(options?.name)).keys('options', options, KEYS);
  const { dispatcher, connectTimeoutMs } = options;
  check
    .string('name', options.name)
    .duration('timeoutMs', options.timeoutMs, { min: 1 })
    .duration('connectTimeoutMs', connectTimeoutMs, { min: 1 })
    .integer('maxResponseBytes', options.maxResponseBytes)
    .integer('maxRedirects', options.maxRedirects, { min: 0 })
    .boolean('sendDeadline', options.sendDeadline)
    .clock(options.clock)
    .logger(options.logger)
    .hasMethods('dispatcher', dispatcher, 'an undici Dispatcher', 'compose')
    .that('connectTimeoutMs', connectTimeoutMs, !dispatcher, 'set on the dispatcher instead');
  for (const policy of ['retry', 'circuitBreaker'] as const) {
    const value = options[policy];
    const valid = value === false || (typeof value === 'object' && value !== null);
    check.that(policy, value, valid, "the policy's options, or false");
  }
  return withDefaults(DEFAULTS, options);
}

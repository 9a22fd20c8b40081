import { Logger } from '@nestjs/common';
import { toLogSink } from 'nest-keel/context';
import {
  circuitBreaker,
  type CircuitBreakerOptions,
  type CircuitBreakerPolicy,
  type Policy,
  type ResilienceRegistry,
  retry,
  type RetryOptions,
  timeout,
} from 'nest-keel/resilience';
import { withDefaults } from '#internal';
import { HttpClientError } from '../http-client.error.js';
import { type ClientSettings, placeOf } from '../http-client.options.js';

/** The policies of one client, outermost first. The breaker's `args` are `[origin]`. */
export interface ClientPolicies {
  readonly breaker: CircuitBreakerPolicy | undefined;
  readonly retry: Policy | undefined;
  readonly timeout: Policy;
}

/** The errors and replies of requests that must not be sent again. */
export const unrepeatable = new WeakSet<object>();

const RETRY_DEFAULTS = { budget: { ratio: 0.1, reserve: 100 } };
const BREAKER_DEFAULTS = { threshold: 10, cooldownMs: 60_000, key: (origin: string) => origin };

const isUnrepeatable = (outcome: unknown): boolean => unrepeatable.has(outcome as object);

const isStillRunning = (error: unknown): boolean =>
  error instanceof HttpClientError && error.upstreamStatus === 409 && error.code === 'UNAVAILABLE';

export function createPolicies(
  settings: ClientSettings,
  registry: ResilienceRegistry | undefined,
): ClientPolicies {
  const { clock, logger = toLogSink(new Logger('HttpClient')) } = settings;
  // A client and the method that uses it are often named alike, and must not share their policies.
  const name = `http.${settings.name}`;
  const makeBreaker = (given: CircuitBreakerOptions): CircuitBreakerPolicy => {
    const options = withDefaults({ name, ...BREAKER_DEFAULTS }, given);
    return (
      registry?.policy('circuitBreaker', options) ?? circuitBreaker({ ...options, clock, logger })
    );
  };
  const makeRetry = (given: RetryOptions): Policy => {
    const options = onlyWhenSafe(withDefaults({ name, ...RETRY_DEFAULTS }, given));
    return registry?.policy('retry', options) ?? retry({ ...options, clock, logger });
  };

  try {
    const { circuitBreaker: breakerOptions = {}, retry: retryOptions = {} } = settings;
    const breaker = breakerOptions ? makeBreaker(breakerOptions) : undefined;
    // Creates the circuit now, so that it has its state from a shared store before the first call.
    if (settings.baseUrl && breakerOptions && !breakerOptions.key) {
      breaker?.circuit(new URL(settings.baseUrl).origin);
    }
    return {
      breaker,
      retry: retryOptions ? makeRetry(retryOptions) : undefined,
      timeout: timeout(settings.timeoutMs, { name, clock, logger }),
    };
  } catch (error) {
    throw new TypeError(`${placeOf(settings.name)}: ${(error as Error).message}`, { cause: error });
  }
}

/** Adds the client's rules to the user's: an `unrepeatable` outcome always ends the retries. */
function onlyWhenSafe<Options extends RetryOptions>(options: Options): Options {
  const { attemptsByError = [], on } = options;
  return {
    ...options,
    // A value of the wrong type is passed on as it is, for the policy to refuse.
    attemptsByError: isList(attemptsByError)
      ? [...attemptsByError, [isUnrepeatable, 1]]
      : attemptsByError,
    // The retry sees a 409 to a keyed request as `CallErrors.stillRunning`, with the 409 as its cause.
    ...(isList(on) && { on: [...on, isStillRunning] }),
    ...(typeof options.retryOnResult === 'function' && {
      retryOnResult: (reply: unknown) => !isUnrepeatable(reply) && options.retryOnResult!(reply),
    }),
  };
}

/** `Array.isArray` without its narrowing, which would make a readonly array an `any[]`. */
function isList(value: unknown): value is readonly unknown[] {
  return Array.isArray(value);
}

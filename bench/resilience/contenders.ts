import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import * as cockatiel from 'cockatiel';
import { currentSignal } from 'nest-keel/context';
import { CircuitBreaker, ResilienceModule, Retry, Timeout } from 'nest-keel/resilience';
import Opossum from 'opossum';
import pRetry from 'p-retry';

type Call = () => Promise<unknown>;

const TIMEOUT_MS = 2000;
const COOLDOWN_MS = 3_600_000;
const FAILURES = 5;

const work = async (): Promise<number> => 1;
const broken = (): Promise<number> => Promise.reject(new Error('down'));
/** Takes a signal as a client would, and pays for no listener, so that only its making is measured. */
const abortableWork = async (signal: AbortSignal | undefined): Promise<number> => {
  if (signal?.aborted !== false) throw new Error('The work got no live signal');
  return 1;
};
const ignore = (): void => {};

class Service {
  @Retry()
  retry(): Promise<number> {
    return work();
  }

  @CircuitBreaker()
  breaker(): Promise<number> {
    return work();
  }

  @Retry()
  @CircuitBreaker()
  breakerRetry(): Promise<number> {
    return work();
  }

  @Retry()
  @CircuitBreaker()
  @Timeout(TIMEOUT_MS)
  breakerRetryTimeout(): Promise<number> {
    return work();
  }

  @Retry()
  @CircuitBreaker()
  @Timeout(TIMEOUT_MS)
  breakerRetryTimeoutSignal(): Promise<number> {
    return abortableWork(currentSignal());
  }

  @CircuitBreaker()
  @Timeout(TIMEOUT_MS)
  breakerTimeout(): Promise<number> {
    return work();
  }

  @CircuitBreaker({ threshold: FAILURES, cooldownMs: COOLDOWN_MS })
  broken(): Promise<number> {
    return broken();
  }

  @CircuitBreaker({ key: (key: string) => key, maxKeys: 1000 })
  keyed(_key: string): Promise<number> {
    return work();
  }
}

/** The decorated service, as a booted application gives it. */
export async function bootService(): Promise<Service> {
  const module = {
    module: class App {},
    imports: [ResilienceModule.forRoot()],
    providers: [Service],
  };
  return (await NestFactory.createApplicationContext(module, { logger: false })).get(Service);
}

const ours = (method: Exclude<keyof Service, 'keyed'>) => async (): Promise<Call> => {
  const service = await bootService();
  return () => service[method]();
};

const peer = {
  retry: () =>
    cockatiel.retry(cockatiel.handleAll, {
      maxAttempts: 2,
      backoff: new cockatiel.ExponentialBackoff(),
    }),
  breaker: () =>
    cockatiel.circuitBreaker(cockatiel.handleAll, {
      halfOpenAfter: COOLDOWN_MS,
      breaker: new cockatiel.ConsecutiveBreaker(FAILURES),
    }),
  timeout: () =>
    cockatiel.timeout(TIMEOUT_MS, {
      strategy: cockatiel.TimeoutStrategy.Aggressive,
      abortOnReturn: false,
    }),
};

function through(policy: Pick<cockatiel.IPolicy, 'execute'>, fn = work): Call {
  return () => policy.execute(fn);
}

/** Opens the breaker behind `call`, and makes sure that what is measured is a refusal. */
async function refused(call: Call): Promise<Call> {
  for (let failure = 0; failure < FAILURES; failure++) await call().catch(ignore);
  const error = await call().catch((thrown: unknown) => thrown);
  if (!/open/i.test(String(error))) throw new Error(`The breaker is not open: ${String(error)}`);
  return () => call().catch(ignore);
}

/** Each function sets up one contender, and returns the call to measure. */
export const CONTENDERS = {
  bare: (): Call => work,
  'bare with an AbortController': (): Call => () => abortableWork(new AbortController().signal),
  'keel retry': ours('retry'),
  'keel breaker': ours('breaker'),
  'keel breaker+retry': ours('breakerRetry'),
  'keel breaker+retry+timeout': ours('breakerRetryTimeout'),
  'keel breaker+retry+timeout+signal': ours('breakerRetryTimeoutSignal'),
  'keel breaker+timeout': ours('breakerTimeout'),
  'keel refusal': async (): Promise<Call> => refused(await ours('broken')()),
  'cockatiel retry': (): Call => through(peer.retry()),
  'cockatiel breaker': (): Call => through(peer.breaker()),
  'cockatiel breaker+retry': (): Call => through(cockatiel.wrap(peer.retry(), peer.breaker())),
  'cockatiel breaker+retry+timeout': (): Call =>
    through(cockatiel.wrap(peer.retry(), peer.breaker(), peer.timeout())),
  'cockatiel breaker+retry+timeout+signal': (): Call => {
    const policy = cockatiel.wrap(peer.retry(), peer.breaker(), peer.timeout());
    return () => policy.execute(({ signal }) => abortableWork(signal));
  },
  'cockatiel refusal': (): Promise<Call> => refused(through(peer.breaker(), broken)),
  'opossum breaker+timeout': (): Call => {
    const breaker = new Opossum(work, { timeout: TIMEOUT_MS, resetTimeout: COOLDOWN_MS });
    return () => breaker.fire();
  },
  'p-retry': (): Call => () => pRetry(work, { retries: 2 }),
};

export type Contender = keyof typeof CONTENDERS;

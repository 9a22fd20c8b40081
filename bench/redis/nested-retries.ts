import * as cockatiel from 'cockatiel';
import { retry, type RetryOptions } from 'nest-keel/resilience';
import pRetry from 'p-retry';

type Layer = (work: () => Promise<unknown>) => Promise<unknown>;

const CALLS = 10_000;
const AT_ONCE = 100;

const ours = (options: RetryOptions) => (): Layer => {
  const policy = retry({ attempts: 3, backoff: 0, ...options });
  return (work) => policy.execute(work);
};

/** For each contender, a function that makes one retry of three attempts with no wait between them. */
export const LAYERS = {
  guarded: ours({ budget: { ratio: 0.1, reserve: 10 }, skipExhausted: true }),
  unguarded: ours({}),
  cockatiel: (): Layer => {
    const backoff = new cockatiel.ConstantBackoff(0);
    const policy = cockatiel.retry(cockatiel.handleAll, { maxAttempts: 2, backoff });
    return (work) => policy.execute(work);
  },
  pRetry: (): Layer => (work) => pRetry(work, { retries: 2, minTimeout: 0 }),
};

/** The calls that reach a dead dependency through three layers, per call offered. */
export async function measureAmplification(makeLayer: () => Layer): Promise<number> {
  const [outer, middle, inner] = [makeLayer(), makeLayer(), makeLayer()];
  let reached = 0;
  const dead = (): Promise<never> => {
    reached++;
    return Promise.reject(new Error('down'));
  };
  const call = (): Promise<unknown> => outer(() => middle(() => inner(dead)));
  for (let offered = 0; offered < CALLS; offered += AT_ONCE) {
    await Promise.allSettled(Array.from({ length: AT_ONCE }, call));
  }
  return reached / CALLS;
}

import { setTimeout as sleep } from 'node:timers/promises';
import * as cockatiel from 'cockatiel';
import { pipeline, type Policy, ResilienceRegistry, steps } from 'nest-keel/resilience';
import { boot } from '../redis/boot.js';
import { type Contender, type Plan, SCENARIO } from './scenario.js';

type Work = () => Promise<void>;

/** One process's protection of its calls. */
export interface Guard {
  execute(work: Work): Promise<unknown>;
  close?(): Promise<void>;
}

const { retryDelaysMs, threshold, cooldownMs } = SCENARIO;

const inOrder = <T>({ breakerOutside }: Plan, retry: T, breaker: T): [T, T] =>
  breakerOutside ? [breaker, retry] : [retry, breaker];

async function retryPlainly(work: Work): Promise<void> {
  for (const delayMs of retryDelaysMs) {
    try {
      return await work();
    } catch {
      await sleep(delayMs);
    }
  }
  return work();
}

function withCockatiel(plan: Plan): Guard {
  // nest-keel does not retry a refusal either.
  const retry = cockatiel.retry(
    cockatiel.handleWhen((error) => !cockatiel.isBrokenCircuitError(error)),
    { maxAttempts: retryDelaysMs.length, backoff: new cockatiel.IterableBackoff(retryDelaysMs) },
  );
  const breaker = cockatiel.circuitBreaker(cockatiel.handleAll, {
    breaker: new cockatiel.ConsecutiveBreaker(threshold),
    halfOpenAfter: cooldownMs,
  });
  return cockatiel.wrap(...inOrder<cockatiel.IPolicy>(plan, retry, breaker));
}

async function withKeel(plan: Plan, redisUrl?: string): Promise<Guard> {
  const name = 'dependency';
  const attempts = retryDelaysMs.length + 1;
  const useFactory = (registry: ResilienceRegistry): Policy => {
    const retry = registry.policy('retry', { name, attempts, backoff: steps(retryDelaysMs) });
    const breaker = registry.policy('circuitBreaker', { name, threshold, cooldownMs });
    return pipeline(...inOrder<Policy>(plan, retry, breaker));
  };
  const app = await boot(redisUrl, [{ provide: name, inject: [ResilienceRegistry], useFactory }]);
  const policy = app.get<Policy>(name);
  return { execute: (work) => policy.execute(work), close: () => app.close() };
}

export const GUARDS: Record<Contender, (plan: Plan) => Guard | Promise<Guard>> = {
  'plain retries': () => ({ execute: retryPlainly }),
  cockatiel: withCockatiel,
  'nest-keel local': (plan) => withKeel(plan),
  'nest-keel with Redis': (plan) => withKeel(plan, plan.redisUrl),
};

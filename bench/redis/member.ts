// One process of the fleet that trip-spread.ts and traffic.ts measure.
import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { INestApplicationContext } from '@nestjs/common';
import {
  type CircuitBreakerOptions,
  type CircuitBreakerPolicy,
  type CircuitState,
  ResilienceRegistry,
} from 'nest-keel/resilience';
import { boot } from './boot.js';
import { answerParent, now } from './processes.js';

const changes = new EventEmitter();
let changedAt = 0;
let app: INestApplicationContext | undefined;
let breakers: CircuitBreakerPolicy[] = [];

function onStateChange(_from: CircuitState, to: CircuitState): void {
  changedAt = now();
  changes.emit(to);
}

const actions = {
  async join(plan: {
    url: string;
    names: string[];
    threshold: CircuitBreakerOptions['threshold'];
  }) {
    const { url, names, threshold } = plan;
    const useFactory = (registry: ResilienceRegistry): CircuitBreakerPolicy[] =>
      names.map((name) => registry.policy('circuitBreaker', { name, threshold, onStateChange }));
    app = await boot(url, [{ provide: 'breakers', inject: [ResilienceRegistry], useFactory }]);
    breakers = app.get('breakers');
  },

  leave: () => app?.close(),

  reset: () => breakers[0]!.reset(),

  /** Fails `count` calls on the first breaker, and returns the time of the last failure. */
  async fail(count: number) {
    let failedAt = 0;
    const work = (): never => {
      failedAt = now();
      throw new Error('down');
    };
    for (let call = 0; call < count; call++) await breakers[0]!.execute(work).catch(() => {});
    return failedAt;
  },

  /** Waits until the first breaker is in `state`, and returns the time of that transition. */
  async become(state: CircuitState) {
    if (breakers[0]!.state !== state) await once(changes, state);
    return changedAt;
  },

  /** Makes successful calls on each breaker, at a steady rate. */
  async call({ perSecond, forMs }: { perSecond: number; forMs: number }) {
    const startedAt = now();
    for (let sent = 0, elapsedMs = 0; elapsedMs < forMs; elapsedMs = now() - startedAt) {
      for (; sent < (elapsedMs * perSecond) / 1000; sent++) {
        for (const breaker of breakers) await breaker.execute(() => 1);
      }
      await sleep(5);
    }
  },
};

export type Member = typeof actions;
answerParent(actions);

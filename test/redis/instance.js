// One process of a fleet, on the built package. Its parent drives it over IPC.
import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { LOG_SINK } from 'nest-keel/context';
import { RedisCircuitStore } from 'nest-keel/redis';
import { CircuitOpenError, ResilienceModule, ResilienceRegistry } from 'nest-keel/resilience';

const { url, ...options } = JSON.parse(process.argv[2]);
const logs = [];
const log = (message) => void logs.push(message);
const sink = { provide: LOG_SINK, useValue: { debug: log, info: log, warn: log, error: log } };

const app = await NestFactory.createApplicationContext(
  {
    module: class App {},
    imports: [
      { module: class Logs {}, global: true, providers: [sink], exports: [sink] },
      ResilienceModule.forRoot({ store: new RedisCircuitStore({ url }) }),
    ],
    providers: [
      {
        provide: 'breaker',
        inject: [ResilienceRegistry],
        useFactory: (registry) => registry.policy('circuitBreaker', { name: 'db', ...options }),
      },
    ],
  },
  { logger: false },
);
const breaker = app.get('breaker');

const verdictOf = (call) =>
  call.then(
    () => 'S',
    (error) => (error instanceof CircuitOpenError ? 'R' : error.message),
  );
let finish;

const ACTIONS = {
  /** Calls that succeed (S) or fail (F) in turn. Answers likewise, with R for a refusal. */
  async play(outcomes) {
    let verdicts = '';
    for (const outcome of outcomes) {
      const work = () => (outcome === 'F' ? Promise.reject(new Error('F')) : undefined);
      verdicts += await verdictOf(breaker.execute(work));
    }
    return verdicts;
  },
  /** A call that runs until `finish`. Answers `running`, or R. */
  begin: () =>
    new Promise((resolve) => {
      const work = () => {
        resolve('running');
        return new Promise((succeed) => (finish = succeed));
      };
      verdictOf(breaker.execute(work)).then(resolve);
    }),
  finish: () => finish(),
  state: () => breaker.state,
  logs: () => logs,
  isolate: () => breaker.isolate(),
  reset: () => breaker.reset(),
  close: () => app.close(),
};

process.on('message', async ([action, argument]) =>
  process.send([await ACTIONS[action](argument)]),
);
process.send([breaker.state]);

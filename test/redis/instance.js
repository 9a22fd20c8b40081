// One process of a fleet, on the built package. Its parent drives it over IPC.
import 'reflect-metadata';
import { readFileSync } from 'node:fs';
import { NestFactory } from '@nestjs/core';
import { Redis } from 'ioredis';
import { LOG_SINK } from 'nest-keel/context';
import { RedisCircuitStore } from 'nest-keel/redis';
import { CircuitOpenError, ResilienceModule, ResilienceRegistry } from 'nest-keel/resilience';

const { url, rateLimit, scriptFile, ...options } = JSON.parse(process.argv[2]);
if (scriptFile) {
  // The store then runs an earlier release's script in place of its own.
  const { defineCommand } = Redis.prototype;
  Redis.prototype.defineCommand = function (name, definition) {
    defineCommand.call(this, name, { ...definition, lua: readFileSync(scriptFile, 'utf8') });
  };
}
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
      {
        provide: 'limit',
        inject: [ResilienceRegistry],
        useFactory: (registry) =>
          rateLimit && registry.policy('rateLimit', { name: 'vendor', shared: true, ...rateLimit }),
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
  /** Makes `count` calls at once under the rate limit. Answers with the start times of those that ran. */
  async burst(count) {
    const calls = Array.from({ length: count }, () => app.get('limit').execute(() => Date.now()));
    return (await Promise.allSettled(calls)).flatMap(({ value }) => value ?? []);
  },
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

import { Test } from '@nestjs/testing';
import { ManualClock } from 'nest-keel/testing';
import { MemorySink } from '#test/logs';
import { play } from '../core/policy.fixture.js';
import { ResilienceModule, ResilienceRegistry } from '../index.js';
import { MemoryFleet } from './memory-store.fixture.js';

// Importing this gives each test a clock and a fleet of its own.
export let clock, fleet;
let apps;
beforeEach(() => {
  clock = new ManualClock();
  fleet = new MemoryFleet(clock);
  apps = [];
});
afterEach(async () => {
  fleet.mode = 'up';
  await Promise.all([...apps.map((app) => app.close()), clock.advance(5000)]);
});

export async function join(options = {}, providers = [], store = fleet.connect()) {
  const sink = new MemorySink();
  const imports = [ResilienceModule.forRoot({ clock, store }), sink.asModule()];
  const app = await (await Test.createTestingModule({ imports, providers }).compile()).init();
  apps.push(app);
  const settings = { name: 'db', threshold: 3, cooldownMs: 10_000, ...options };
  const breaker = app.get(ResilienceRegistry).policy('circuitBreaker', settings);
  await clock.advance(0);
  return Object.assign(breaker, { sink, app });
}

export const trio = async (options?) => [
  await join(options),
  await join(options),
  await join(options),
];
export const states = (breakers) => breakers.map(({ state }) => state).join();

export async function halfOpen(options?) {
  const all = await trio(options);
  await play(all[0], 'FFF');
  await clock.advance(10_000);
  return all;
}

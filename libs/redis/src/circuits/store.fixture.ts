import { MemorySink } from '#test/logs';
import { eventually } from '#test/net';
import { RedisServer } from '#test/redis';
import { RedisCircuitStore } from '../index.js';

export const circuitOf = (overrides = {}) => ({
  name: 'db',
  key: undefined,
  rule: { kind: 'consecutive', failures: 3 },
  cooldownMs: 600_000,
  probes: 1,
  successes: 1,
  probeTimeoutMs: 600_000,
  ...overrides,
});

/** A batch of outcomes, written as `SFF`. */
export const reportOf = (outcomes: string, version = 0) => ({
  type: 'report',
  version,
  successes: outcomes.replaceAll('F', '').length,
  failures: outcomes.replaceAll('S', '').length,
  trailingFailures: outcomes.length - 1 - outcomes.lastIndexOf('S'),
});

/** Gives a function that opens stores, which are closed after each test. */
export function useStores(Store = RedisCircuitStore) {
  const stores = [];
  afterEach(() => stores.splice(0).forEach((store) => store.close()));
  return (options) => {
    const store = Object.assign(new Store(options), { sink: new MemorySink() });
    store.open(store.sink);
    stores.push(store);
    return store;
  };
}

export let redis, store;

/** Gives each test an emptied `redis`, and a `store` on it. */
export function useEmptyRedis() {
  const openStore = useStores();
  beforeAll(async () => (redis = await RedisServer.start()));
  afterAll(() => redis.stop());
  beforeEach(async () => {
    await redis.call('FLUSHALL');
    store = openStore({ url: redis.url });
  });
  return openStore;
}

/** The store, loaded on one major version of ioredis. */
export function loadWith(name) {
  const ioredis = jest.requireActual(name);
  let loaded;
  jest.isolateModules(() => {
    jest.doMock('ioredis', () => ioredis);
    loaded = jest.requireActual('../index.js');
  });
  return { ...loaded, Redis: ioredis.Redis, Cluster: ioredis.Cluster };
}

/** What `store` hears about a circuit: `states`, and how often it was told to ask again. */
export function listen(store, circuit = circuitOf()) {
  const heard = { states: [], wakes: 0 };
  const stop = store.watch(circuit, (next) =>
    next ? heard.states.push(next.state) : heard.wakes++,
  );
  return Object.assign(heard, { stop });
}

/** Passes once a transition made by `from` is pushed to `to`. */
export async function expectToSpread(from, to) {
  const heard = listen(to);
  await eventually(async () => {
    await from.send(circuitOf(), { type: 'isolate' });
    expect(heard.states).toContain('isolated');
  });
}

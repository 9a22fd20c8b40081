import { inspect } from 'node:util';
import { Redis } from 'ioredis';
import { Redis as Redis5 } from 'ioredis-5';
import { idempotencyStoreContract } from '#test/idempotency-store-contract';
import { describeWithRedis, RedisServer } from '#test/redis';
import { RedisIdempotencyStore } from './redis-idempotency.store.js';

describeWithRedis('RedisIdempotencyStore', () => {
  let redis: RedisServer, store: RedisIdempotencyStore;
  beforeAll(async () => (redis = await RedisServer.start()));
  afterAll(() => redis.stop());
  beforeEach(() => redis.call('FLUSHALL'));
  afterEach(() => store.close());

  describe.each([
    ['a url', () => ({ url: redis.url }), 'keel'],
    [
      'a client with settings of its own',
      () => ({
        client: new Redis(redis.url, { lazyConnect: true, keyPrefix: 'app:', stringNumbers: true }),
        prefix: 'shop',
      }),
      'app:shop',
    ],
    [
      'a client of ioredis 5',
      () => ({ client: new Redis5(redis.url, { lazyConnect: true }) }),
      'keel',
    ],
  ])('given %s', (_, options, prefix) => {
    idempotencyStoreContract(() => {
      store = new RedisIdempotencyStore(options() as never);
      store.open();
      async function age(key, ms) {
        const name = `${prefix}:idempotency:v1:${key}`;
        const leftMs = Number(await redis.call('PTTL', name));
        expect(leftMs).toBeGreaterThan(0);
        await redis.call('PEXPIRE', name, leftMs - ms);
      }
      return { store, age };
    });
  });

  it('stays open until the last application has closed it', async () => {
    store = new RedisIdempotencyStore({ url: redis.url });
    store.open();
    store.open();
    store.close();
    expect(await store.claim('k', 'a', 1_000)).toBeUndefined();
    store.close();
    await expect(store.claim('k', 'a', 1_000)).rejects.toThrow('not open');
  });

  it('shows no password', () => {
    store = new RedisIdempotencyStore({ url: redis.url.replace('//', '//:secret@') });
    store.open();
    expect(inspect(store, { depth: 9 })).not.toContain('secret');
  });
});

import fc from 'fast-check';
import { ManualClock } from 'nest-keel/testing';
import { eventually } from '#test/net';
import { describeWithRedis } from '#test/redis';
import { MemoryFleet } from '../../../resilience/src/circuit-store/memory-store.fixture.js';
import { redis, store, useEmptyRedis } from '../circuits/store.fixture.js';

const HOUR = 3_600_000;
const KEY = 'keel:v1:rate:{vendor}';
const vendor = { name: 'vendor', limit: 2, perMs: HOUR };

describeWithRedis('the script of a rate limit', () => {
  const openStore = useEmptyRedis();

  it('agrees with the store in memory, also while processes differ in their limit', async () => {
    const request = fc.tuple(
      fc.integer({ min: 1, max: 4 }),
      fc.constantFrom(-1, 0, 1.5 * HOUR, 9.5 * HOUR),
    );
    let run = 0;
    const property = fc.asyncProperty(fc.array(request, { minLength: 10 }), async (requests) => {
      const name = `${run++}`;
      const trace = async (subject) => {
        const seen = [];
        for (const [limit, maxWaitMs] of requests) {
          const turn = await subject.reserveTurn({ name, limit, perMs: HOUR }, maxWaitMs);
          seen.push([turn.granted, Math.round(turn.waitMs / HOUR)]);
        }
        return seen;
      };
      expect(await trace(store)).toEqual(await trace(new MemoryFleet(new ManualClock()).connect()));
    });
    await fc.assert(property, { numRuns: 40 });
  });

  it('keeps the key until its last turn has left the span', async () => {
    for (let i = 0; i < 3; i++) await store.reserveTurn(vendor, HOUR);
    expect((await redis.call('PTTL', KEY)) / HOUR).toBeCloseTo(2, 1);

    const brief = { name: 'brief', limit: 1, perMs: 20.5 };
    expect((await store.reserveTurn(brief, 0)).granted).toBe(true);
    await eventually(async () => expect(await redis.call('KEYS', '*')).toEqual([KEY]));
  });

  it('replaces a value of another type, and warns', async () => {
    await redis.call('SET', KEY, 'text');
    expect(await store.reserveTurn(vendor, 0)).toEqual({ granted: true, waitMs: 0 });
    expect(store.sink.at('warn')).toMatchObject([{ fields: { redis_key: KEY } }]);
  });

  it('needs the documented rights, and names the lack of them', async () => {
    const base = ['~keel:*', '&keel:*', '+@connection', '+info', '+eval', '+evalsha', '+time'];
    await redis.call('ACL', 'SETUSER', 'app', 'on', '>secret', ...base, '+del', '+pexpire');
    const limited = openStore({ url: redis.url.replace('//', '//app:secret@') });
    await expect(limited.reserveTurn(vendor, -1)).rejects.toThrow(/can't run this command|NOPERM/);
    await redis.call('ACL', 'SETUSER', 'app', '+zadd', '+zcount', '+zrange', '+zremrangebyscore');
    expect((await limited.reserveTurn(vendor, 0)).granted).toBe(true);
  });
});

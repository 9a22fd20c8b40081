// Releases meet in one Redis during a rolling update. These literals are the v1 format: a change
// that needs one of them edited needs a new version in the keys.
import fc from 'fast-check';
import { Redis } from 'ioredis';
import { errorBurst, failureRate } from 'nest-keel/resilience';
import { eventually } from '#test/net';
import { describeWithRedis } from '#test/redis';
import { keyOf, rateLimitKeyOf } from './key-format.js';
import { circuitOf, redis, reportOf, store, useEmptyRedis } from './store.fixture.js';

it.each([
  ['payments', undefined, 'keel:v1:{payments}'],
  ['payments', '', 'keel:v1:{payments:}'],
  ['hooks', 'https://example.com', 'keel:v1:{hooks:https%3A//example.com}'],
  ['a{b}:#%', 'café \ud800', 'keel:v1:{a%7Bb%7D%3A%23%25:café %D800}'],
  [
    'x',
    'k'.repeat(201),
    'keel:v1:{x:#ebf0ead0a3b837bc388d6a36c93833fff64a0a8bc8198fc0f1b7b5031dddd254}',
  ],
])('names the key of circuit %s', (name, key, expected) => {
  expect(keyOf('keel', circuitOf({ name, key }))).toBe(expected);
});

it.each([
  ['vendor', 'keel:v1:rate:{vendor}'],
  ['maps:{eu}', 'keel:v1:rate:{maps%3A%7Beu%7D}'],
])('names the key of rate limit %s', (name, expected) => {
  expect(rateLimitKeyOf('keel', name)).toBe(expected);
});

it('never gives two circuits one key', () => {
  const text = fc.string({ unit: fc.constantFrom(...':%3A', '\ud800', '\ud801'), maxLength: 3 });
  const id = fc.record({ name: text, key: fc.option(text, { nil: undefined }) });
  const distinct = fc.uniqueArray(id, { selector: (one) => JSON.stringify(one), minLength: 200 });
  fc.assert(
    fc.property(distinct, (ids) => {
      const keys = ids.map((one) => Buffer.from(keyOf('keel', circuitOf(one))).toString('hex'));
      expect(new Set(keys).size).toBe(ids.length);
    }),
    { numRuns: 10 },
  );
});

describeWithRedis('format v1', () => {
  const KEY = 'keel:v1:{db}';
  const time = expect.closeTo(Date.now(), -7);
  useEmptyRedis();

  async function recordAfter(command, settings?) {
    await store.send(circuitOf(settings), command);
    return JSON.parse(await redis.call('GET', KEY));
  }

  it.each([
    [circuitOf().rule, { streak: 1 }],
    [errorBurst({ errors: 5, quietMs: 1000 }), { burst: { at: time, failures: 1 } }],
    [failureRate({ rate: 1 }), { window: [{ at: time, calls: 3, failures: 1 }] }],
  ])('writes the counts of %j', async (rule, counts) => {
    const record = await recordAfter(reportOf('SSF'), { rule });
    expect(record).toEqual({ version: 0, state: 'closed', ...counts });
  });

  it('writes open and isolated circuits', async () => {
    const { version } = await recordAfter({ type: 'trip', version: 0, cooldownMs: 0 });
    expect(await recordAfter({ type: 'acquire', version, lease: 'a' })).toEqual({
      version: time,
      state: 'open',
      openedAt: time,
      cooldownMs: 0,
      successes: 0,
      leases: { a: time },
    });
    expect(await recordAfter({ type: 'isolate' })).toEqual({ version: time, state: 'isolated' });
  });

  it.each([
    ['{"version":7,"state":"isolated"}', { type: 'read' }, { version: 7, state: 'isolated' }],
    ['{"version":7,"state":"closed","streak":2}', reportOf('F', 7), { state: 'open' }],
    [
      '{"version":7,"state":"open","openedAt":1700000000000,"cooldownMs":30000,"successes":0,"leases":{"a":8000000000000}}',
      { type: 'acquire', version: 7, lease: 'b' },
      { version: 7, state: 'open', cooldownLeftMs: 0, granted: false },
    ],
  ])('reads %s', async (text, command, expected) => {
    await redis.call('SET', KEY, text);
    expect(await store.send(circuitOf(), command)).toMatchObject(expected);
    expect(store.sink.entries).toEqual([]);
  });

  it('reads and writes a cooldown that has doubled', async () => {
    const text =
      '{"version":7,"state":"open","openedAt":1700000000000,"cooldownMs":60000,"successes":0,"leases":{}}';
    await redis.call('SET', KEY, text);
    const settings = { cooldownMs: 30_000, maxCooldownMs: 600_000 };
    const snapshot = await store.send(circuitOf(settings), { type: 'read' });
    expect(snapshot).toMatchObject({ state: 'open', cooldownLeftMs: 0, cooldownMs: 60_000 });
    const failed = { type: 'release', version: 7, lease: 'a', outcome: 'failure' };
    expect(await recordAfter(failed, { ...settings, cooldownMs: 120_000 })).toEqual({
      ...JSON.parse(text),
      version: time,
      openedAt: time,
      cooldownMs: 120_000,
    });
  });

  describe('of a rate limit', () => {
    const RATE_KEY = 'keel:v1:rate:{vendor}';
    const vendor = { name: 'vendor', limit: 2, perMs: 60_000 };

    it('writes a turn', async () => {
      await store.reserveTurn(vendor, 0);
      const [member, score] = (await redis.call('ZRANGE', RATE_KEY, 0, -1, 'WITHSCORES')).flat();
      expect([member, score / 1000]).toEqual([`${Number(score)}:0`, time]);
    });

    it('reads turns, drops old ones, and adds the next', async () => {
      const stored = ['1700000000000000:0', '4000000000000000:0', '4000000000000000:1'];
      await redis.call('ZADD', RATE_KEY, ...stored.flatMap((one) => [one.split(':')[0], one]));
      expect((await store.reserveTurn(vendor, 0)).granted).toBe(false);
      for (let i = 0; i < 2; i++) await store.reserveTurn(vendor, 4e12);
      expect(await redis.call('ZRANGE', RATE_KEY, 0, -1)).toEqual([
        '4000000000000000:0',
        '4000000000000000:1',
        '4000000060000000:0',
        '4000000060000000:1',
      ]);
    });
  });

  it('keeps a field that a later release added', async () => {
    await redis.call('SET', KEY, '{"version":7,"state":"closed","later":true}');
    expect(await recordAfter(reportOf('F', 7))).toMatchObject({ streak: 1, later: true });
  });

  it('publishes each transition', async () => {
    const messages = [];
    const client = new Redis(redis.url).on('message', (_, text) => messages.push(JSON.parse(text)));
    try {
      await client.subscribe('keel:v1:transitions:0');
      await store.send(circuitOf(), reportOf('F'));
      await store.send(circuitOf(), reportOf('FF'));
      await eventually(() => expect(messages).toHaveLength(1));
    } finally {
      client.disconnect();
    }
    expect(messages).toEqual([
      { key: KEY, version: time, resetVersion: 0, state: 'open', cooldownLeftMs: 600_000 },
    ]);
  });
});

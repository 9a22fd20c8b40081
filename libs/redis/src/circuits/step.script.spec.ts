import fc from 'fast-check';
import { errorBurst, failureRate } from 'nest-keel/resilience';
import { ManualClock } from 'nest-keel/testing';
import { eventually } from '#test/net';
import { describeWithRedis } from '#test/redis';
import { MemoryFleet } from '../../../resilience/src/circuit-store/memory-store.fixture.js';
import { circuitOf, redis, reportOf, store, useEmptyRedis } from './store.fixture.js';

const KEY = 'keel:v1:{db}';
const READ = { type: 'read' };

describeWithRedis('the script', () => {
  const openStore = useEmptyRedis();

  const stored = async () => JSON.parse(await redis.call('GET', KEY));

  async function stateAfter(rule, ...batches) {
    let snapshot;
    for (const batch of batches) snapshot = await store.send(circuitOf({ rule }), reportOf(batch));
    return snapshot.state;
  }

  /** Redis's clock cannot be moved, so the record's times move instead. */
  async function age(ms) {
    const earlier = (field, value) => (['at', 'openedAt'].includes(field) ? value - ms : value);
    await redis.call('SET', KEY, JSON.stringify(await stored(), earlier));
  }

  it('remembers the last reset through later transitions', async () => {
    const { version } = await store.send(circuitOf(), { type: 'reset' });
    const tripped = await store.send(circuitOf(), { type: 'trip', version, cooldownMs: 1 });
    expect(tripped).toMatchObject({ state: 'open', resetVersion: version });
    expect(tripped.version).toBeGreaterThan(version);
  });

  it('agrees with the store in memory on any sequence of commands', async () => {
    const lease = fc.constantFrom('a', 'b', 'c');
    const step = fc.oneof(
      { weight: 6, arbitrary: fc.constantFrom('S', 'F', 'FF', 'SF', 'SSFF').map(reportOf) },
      { weight: 3, arbitrary: fc.record({ type: fc.constant('acquire'), lease }) },
      {
        weight: 3,
        arbitrary: fc.record({
          type: fc.constant('release'),
          lease,
          outcome: fc.constantFrom('success', 'failure', 'ignored'),
        }),
      },
      fc.record({ type: fc.constant('trip'), cooldownMs: fc.constantFrom(0, 600_000) }),
      fc.record({ type: fc.constantFrom('read', 'isolate', 'reset', 'reset') }),
    );
    const settings = fc.record({
      name: fc.uuid(),
      rule: fc.constantFrom(
        { kind: 'consecutive', failures: 3 },
        errorBurst({ errors: 4, quietMs: 600_000 }),
        failureRate({ rate: 0.6, minCalls: 4, windowMs: 600_000 }),
        failureRate({ rate: 0.6, windowCalls: 5 }),
      ),
      cooldownMs: fc.constantFrom(0, 0, 600_000),
      probes: fc.integer({ min: 1, max: 2 }),
      successes: fc.integer({ min: 1, max: 2 }),
    });
    const steps = fc.array(fc.tuple(step, fc.nat(5)), { minLength: 15, maxLength: 40 });
    let run = 0;

    const property = fc.asyncProperty(settings, steps, async (given, commands) => {
      const circuit = circuitOf({ ...given, key: `${run++}` });
      const model = new MemoryFleet(new ManualClock()).connect();
      const trace = async (subject) => {
        const seen = [];
        let version = 0;
        for (const [command, roll] of commands) {
          const unversioned = ['read', 'isolate'].includes(command.type);
          const sent = unversioned ? command : { ...command, version: roll ? version : -1 };
          const { state, granted, cooldownLeftMs, ...next } = await subject.send(circuit, sent);
          seen.push([state, !!granted, cooldownLeftMs > 0, Math.sign(next.version - version)]);
          version = next.version;
        }
        return seen;
      };
      expect(await trace(store)).toEqual(await trace(model));
    });
    await fc.assert(property, { numRuns: 60 });
  });

  it('ends a streak with any success, and starts the next with the failures after it', async () => {
    const rule = { kind: 'consecutive', failures: 3 };
    expect(await stateAfter(rule, 'FF', 'S', 'FF', 'FSF', 'F')).toBe('closed');
    expect(await stateAfter(rule, 'F')).toBe('open');
  });

  it('starts a burst again after a quiet gap', async () => {
    const rule = errorBurst({ errors: 3, quietMs: 60_000 });
    await stateAfter(rule, 'FSF');
    await age(60_000);
    expect(await stateAfter(rule, 'FSF', 'SSS')).toBe('closed');
    expect(await stateAfter(rule, 'FS')).toBe('open');
  });

  it('lets outcomes slide out of a time window', async () => {
    const rule = failureRate({ rate: 0.5, minCalls: 4, windowMs: 600_000 });
    await stateAfter(rule, 'S'.repeat(100));
    await age(300_000);
    expect(await stateAfter(rule, 'FFF')).toBe('closed');
    await age(300_000);
    expect(await stateAfter(rule, 'S')).toBe('open');
  });

  it('keeps a window of calls small, and cuts a batch that overflows it in proportion', async () => {
    const rule = failureRate({ rate: 0.5, windowCalls: 100 });
    expect(await stateAfter(rule, ...Array(150).fill('FSS'))).toBe('closed');
    expect((await stored()).window.length).toBeLessThanOrEqual(11);
    expect(await stateAfter(rule, 'FSSS'.repeat(500), 'F'.repeat(33))).toBe('closed');
    expect(await stateAfter(rule, 'F')).toBe('open');
  });

  it('gives exactly `probes` leases to stores that ask at once', async () => {
    const circuit = circuitOf({ probes: 2 });
    const { version } = await store.send(circuit, { type: 'trip', version: 0, cooldownMs: 0 });
    const answers = await Promise.all(
      [...'abcdefgh'].map((lease) =>
        openStore({ url: redis.url }).send(circuit, { type: 'acquire', version, lease }),
      ),
    );
    expect(answers.filter(({ granted }) => granted)).toHaveLength(2);
  });

  it('lets a lease expire, and drops it from the record', async () => {
    const circuit = circuitOf({ probeTimeoutMs: 20.5 });
    const { version } = await store.send(circuit, { type: 'trip', version: 0, cooldownMs: 0 });
    const acquire = (lease) => store.send(circuit, { type: 'acquire', version, lease });
    expect((await acquire('dead')).granted).toBe(true);
    await eventually(async () => expect((await acquire('next')).granted).toBe(true));
    expect(Object.keys((await stored()).leases)).toEqual(['next']);
  });

  it('goes on to higher versions after Redis has lost its data', async () => {
    await store.send(circuitOf(), { type: 'isolate' });
    const { version } = await store.send(circuitOf(), { type: 'reset' });
    await eventually(async () => {
      await redis.call('FLUSHALL');
      expect((await store.send(circuitOf(), { type: 'reset' })).version).toBeGreaterThan(version);
    });
  });

  it('does not lengthen a cooldown when the clock is set back', async () => {
    await store.send(circuitOf(), { type: 'trip', version: 0, cooldownMs: 50 });
    await age(-3_600_000);
    await eventually(async () => {
      expect(await store.send(circuitOf(), READ)).toMatchObject({ cooldownLeftMs: 0 });
    });
  });

  it('stores nothing for a circuit that has never failed', async () => {
    await store.send(circuitOf(), READ);
    await store.send(circuitOf(), reportOf('SSS'));
    expect(await redis.call('DBSIZE')).toBe(0);
  });

  it.each([
    [reportOf('F'), 10],
    [{ type: 'trip', version: 0, cooldownMs: 3_600_000 }, 70],
    [{ type: 'isolate' }, 7 * 24 * 60],
  ])('after %j keeps the key for %d minutes, which a read renews', async (command, minutes) => {
    const minutesLeft = async () => Math.round((await redis.call('TTL', KEY)) / 60);
    await store.send(circuitOf(), command);
    expect(await minutesLeft()).toBe(minutes);
    await redis.call('EXPIRE', KEY, 100);
    await store.send(circuitOf(), READ);
    expect(await minutesLeft()).toBe(minutes);
  });

  const open = { version: 1, state: 'open', openedAt: 1, cooldownMs: 1, successes: 0, leases: {} };
  const closed = { version: 1, state: 'closed' };
  it.each([
    ['HSET', 'state', 'open'],
    ['RPUSH', 'x'],
    ...['', 'garbage', 'null', '7', '[]', '{"version":1', '{"version":nan,"state":"closed"}'].map(
      (text) => ['SET', text],
    ),
    ...[
      { ...closed, version: '1' },
      { ...closed, version: -1 },
      { ...closed, version: 1e300 },
      { ...closed, state: 'ajar' },
      { ...closed, streak: 'x' },
      { ...closed, streak: null },
      { ...closed, burst: 1 },
      { ...closed, window: 1 },
      { ...closed, window: [{ at: 1 }] },
      { ...open, cooldownMs: 1e13 },
      { ...open, openedAt: undefined },
      { ...open, leases: undefined },
      { ...open, leases: { a: 'x' } },
    ].map((record) => ['SET', JSON.stringify(record)]),
  ])('discards what %s %s left under its key, and says so once', async (command, ...args) => {
    await redis.call(command, KEY, ...args);
    expect(await store.send(circuitOf(), READ)).toEqual({
      version: 0,
      resetVersion: 0,
      state: 'closed',
      cooldownLeftMs: 0,
    });
    expect(await stateAfter(circuitOf().rule, 'FFF')).toBe('open');
    expect(store.sink.entries).toMatchObject([{ level: 'warn', fields: { redis_key: KEY } }]);
  });
});

import fc from 'fast-check';
import {
  addLogFields,
  contextKey,
  currentLogFields,
  currentRequestId,
  remainingMs,
  runInContext,
} from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { CircuitOpenError } from '../../core/errors.js';
import { controlled, down, environment, failing, track } from '../../core/policy.fixture.js';
import { bulkhead } from '../bulkhead/bulkhead.policy.js';
import { pipeline } from '../pipeline.policy.js';
import { retry } from '../retry/retry.policy.js';
import { toMapKey } from './cache-key.js';
import { cached, type ResultCache } from './cached.policy.js';

function setUp(options = {}) {
  const { clock, logger } = environment();
  const policy = cached({ key: (key: string) => key, ttlMs: 100, clock, logger, ...options });
  const get = (fn, key: unknown = 'k', signal?) => policy.execute(fn, { args: [key], signal });
  const settle = () => clock.advance(0);
  return { policy: policy as ResultCache, get, clock, logger, settle };
}

describe('values', () => {
  it.each([['text'], [undefined], [null], [0], [false]])('keeps %p for ttlMs', async (value) => {
    const { get, clock, policy } = setUp();
    expect(await get(() => value)).toBe(value);
    await clock.advance(99);
    expect(await get(() => 'new')).toBe(value);
    await clock.advance(1);
    expect(await get(() => 'new')).toBe('new');
    expect(policy.counters).toMatchObject({ calls: 3, successes: 3, hits: 1, misses: 2 });
  });

  it('never keeps an error, and a failed load evicts nothing', async () => {
    const { get } = setUp({ maxKeys: 1 });
    await get(() => 'good', 'a');
    await expect(get(failing, 'b')).rejects.toBe(down);
    expect(await get(failing, 'a')).toBe('good');
    expect(await get(() => 'up', 'b')).toBe('up');
  });

  it('drops the least recently used key beyond maxKeys', async () => {
    const { get, policy } = setUp({ maxKeys: 2 });
    for (const key of 'abac') await get(() => 'old', key);
    expect(policy.gauges).toEqual({ keys: 2 });
    expect([await get(() => 'new', 'a'), await get(() => 'new', 'b')]).toEqual(['old', 'new']);
  });

  it('with ttlMs 0 shares a load and keeps nothing', async () => {
    const { get, policy } = setUp({ ttlMs: 0 });
    expect(await Promise.all([get(() => 1), get(() => 2)])).toEqual([1, 1]);
    expect(await get(() => 3)).toBe(3);
    expect(policy.gauges).toEqual({ keys: 0 });
  });
});

describe('keys', () => {
  it('keeps apart keys that print alike', async () => {
    const { get } = setUp();
    const keys = [1, '1', 1n, [1], ['1'], [1n], true, 'true', '', 0, false, [], [''], [null]];
    keys.push([undefined], ['a', 'b'], ['a,b'], ['1:a'], '\0', '\x001:a', ['a']);
    for (const [index, key] of keys.entries()) expect(await get(() => index, key)).toBe(index);
    for (const [index, key] of structuredClone(keys).entries()) {
      expect(await get(failing, key)).toBe(index);
    }
  });

  it('gives no two keys the same form', () => {
    const text = fc.string({ unit: fc.constantFrom(...'\x001:=;n'), maxLength: 4 });
    const scalar = fc.oneof(text, fc.nat(11), fc.bigInt(0n, 11n), fc.boolean());
    const key = fc.oneof(scalar, fc.array(fc.option(scalar), { maxLength: 3 }));
    const seen = new Map();
    const isUnique = (given) => {
      const form = toMapKey(given, 'test');
      expect(seen.get(form) ?? given).toEqual(given);
      seen.set(form, given);
    };
    fc.assert(fc.property(key, isUnique), { numRuns: 5000 });
  });

  it.each([[null], [{ id: 1 }], [[{}]], [[['a']]], [Promise.resolve('a')], [new Date(0)]])(
    'refuses the key %p without running the work',
    async (key) => {
      const { get, policy } = setUp({ name: 'users' });
      const work = controlled();
      await expect(get(work, key)).rejects.toThrow(/^Cache "users": the key must be a string/);
      await expect(policy.execute(work)).rejects.toThrow('got undefined');
      expect(() => policy.invalidate(key as never)).toThrow(TypeError);
      expect(work.calls).toEqual([]);
    },
  );

  it.each([
    [{ key: undefined }, 'key must be given'],
    [{ ttlMs: undefined }, 'ttlMs must be given'],
    [{ ttlMs: '5s' }, 'ttlMs must be a number from 0'],
    [{ staleIfErrorMs: -1 }, 'staleIfErrorMs must be'],
    [{ maxKeys: 0 }, 'maxKeys must be'],
    [{ ttl: 5 }, 'options has no "ttl"'],
  ])('refuses the options %p', (options, message) => {
    expect(() => setUp(options)).toThrow(`cached: ${message}`);
  });
});

describe('a shared load', () => {
  it('outlives the first caller and the deadline of the second', async () => {
    const { get, clock, policy, settle } = setUp();
    const work = controlled();
    let remaining;
    const first = new AbortController();
    const load = () => ((remaining = remainingMs()), work());
    const calls = [
      runInContext({ timeoutMs: 5, clock }, () => get(load, 'k', first.signal)),
      runInContext({ timeoutMs: 10, clock }, () => get(work)),
      get(work),
    ].map(track);
    first.abort('left');
    await clock.advance(10);
    expect([work.calls.length, work.calls[0].signal.aborted]).toEqual([1, false]);
    expect(remaining).toBe(Infinity);
    work.calls[0].resolve('value');
    await settle();
    expect(calls).toMatchObject([
      { error: 'left' },
      { error: { code: 'DEADLINE_EXCEEDED' } },
      { value: 'value' },
    ]);
    expect(policy.counters).toMatchObject({ ignored: 2, successes: 1, failures: 0 });
  });

  it('is cancelled when all have left, and whatever it then gives is dropped', async () => {
    const { get, settle } = setUp();
    const work = controlled();
    const callers = [new AbortController(), new AbortController()];
    for (const { signal } of callers) track(get(work, 'k', signal));
    callers[0].abort();
    expect(work.calls[0].signal.aborted).toBe(false);
    callers[1].abort();
    expect(work.calls[0].signal.reason).toMatchObject({ code: 'CANCELLED' });
    const next = get(work);
    work.calls[0].resolve('partial');
    await settle();
    const joined = get(work);
    work.calls[1].resolve('whole');
    expect([await next, await joined]).toEqual(['whole', 'whole']);
  });

  it('keeps its place in an outer bulkhead until it ends', async () => {
    const { policy, clock } = setUp({ key: () => 'k' });
    const limited = pipeline(bulkhead({ limit: 1 }), policy);
    const work = controlled();
    track(runInContext({ timeoutMs: 5, clock }, () => limited.execute(work)));
    await clock.advance(5);
    await expect(limited.execute(() => 1)).rejects.toThrow('is full');
    work.calls[0].reject(down);
    await clock.advance(0);
    expect(await limited.execute(() => 1)).toBe(1);
  });

  it('sees only the context keys that its key reads, and logs as its first caller', async () => {
    const [tenant, user] = [contextKey<string>('test.tenant'), contextKey<string>('test.user')];
    const { get } = setUp({ key: (id: string) => [tenant.get(), id] });
    const work = async () => {
      await null;
      addLogFields({ inner: true });
      return [tenant.get(), user.get(), currentRequestId()];
    };
    await runInContext({ requestId: 'r1' }, async () => {
      tenant.set('acme');
      user.set('ada');
      expect(await get(work)).toEqual(['acme', undefined, 'r1']);
      expect([user.get(), currentLogFields()]).toEqual(['ada', {}]);
    });
  });

  it('tells the retry around each caller that a retry in it gave up', async () => {
    const { policy } = setUp({ key: () => 'k' });
    const nested = pipeline(
      retry({ backoff: 0, skipExhausted: true }),
      policy,
      retry({ backoff: 0 }),
    );
    let calls = 0;
    const work = () => (calls++, failing());
    await Promise.allSettled([nested.execute(work), nested.execute(work)]);
    expect(calls).toBe(3);
  });

  it('does not wait for itself when its work asks for the same key', async () => {
    const { get } = setUp();
    expect(await get(() => get(() => 'inner'))).toBe('inner');
  });
});

describe('staleIfErrorMs', () => {
  async function expired() {
    const context = setUp({ staleIfErrorMs: 50 });
    await context.get(() => 'old');
    await context.clock.advance(100);
    return context;
  }

  it.each([down, new CircuitOpenError('db')])('answers %p until it is over', async (error) => {
    const { get, clock, policy } = await expired();
    const fail = () => Promise.reject(error);
    await clock.advance(49);
    expect(await Promise.all([get(fail), get(fail)])).toEqual(['old', 'old']);
    await clock.advance(1);
    await expect(get(fail)).rejects.toBe(error);
    expect(policy.counters).toMatchObject({ fallbacks: 2, failures: 1, successes: 1 });
  });

  it('does not answer a final error, nor any error after one', async () => {
    const { get } = await expired();
    await expect(get(() => Promise.reject(AppError.notFound()))).rejects.toThrow(AppError);
    await expect(get(failing)).rejects.toBe(down);
  });

  it('survives a load that was cancelled', async () => {
    const { get, settle } = await expired();
    const [work, caller] = [controlled(), new AbortController()];
    track(get(work, 'k', caller.signal));
    caller.abort();
    work.calls[0].reject(work.calls[0].signal.reason);
    await settle();
    expect(await get(failing)).toBe('old');
  });

  it('gives no value that was invalidated during the load', async () => {
    const { get, policy } = await expired();
    const call = get(failing);
    policy.invalidate('k');
    await expect(call).rejects.toBe(down);
  });
});

it('never answers with a value whose load began before an invalidation that preceded the call', async () => {
  const key = fc.constantFrom('a', 'b', 'c');
  const step = fc.tuple(
    fc.constantFrom(
      'get',
      'get',
      'get',
      'resolve',
      'resolve',
      'reject',
      'leave',
      'invalidate',
      'clear',
      'wait',
    ),
    key,
    fc.nat(),
  );
  const holds = async (steps) => {
    const { get, policy, clock } = setUp({ maxKeys: 2, staleIfErrorMs: 100 });
    const versions = { a: 0, b: 0, c: 0 };
    const [loads, calls] = [[], []];
    for (const [action, key, pick] of steps) {
      if (action === 'get') {
        const [version, caller] = [versions[key], new AbortController()];
        const load = () =>
          new Promise((resolve, reject) =>
            loads.push({ resolve: () => resolve({ key, version }), reject: () => reject(down) }),
          );
        calls.push({ key, version, caller, seen: track(get(load, key, caller.signal)) });
      } else if (action === 'leave') calls[pick % calls.length]?.caller.abort();
      else if (action === 'invalidate') policy.invalidate((versions[key]++, key));
      else if (action === 'clear') {
        for (const each of 'abc') versions[each]++;
        policy.clear();
      } else if (action !== 'wait') loads.splice(pick % loads.length, 1)[0]?.[action]();
      await clock.advance(action === 'wait' ? 60 : 0);
    }
    for (const load of loads) load.resolve();
    await clock.advance(0);
    for (const { key, version, seen } of calls) {
      expect(seen.status).not.toBe('pending');
      if (seen.status === 'rejected') continue;
      expect(seen.value.key).toBe(key);
      expect(seen.value.version).toBeGreaterThanOrEqual(version);
    }
    const { successes, failures, fallbacks, ignored } = policy.counters;
    expect(successes + failures + fallbacks + ignored).toBe(calls.length);
    expect(policy['loads'].size).toBe(0);
  };
  await fc.assert(fc.asyncProperty(fc.array(step, { maxLength: 40, size: 'max' }), holds));
});

import { CallerDeadline, runInContext, runWithCancellation } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { controlled, down, environment, hanging, play, track } from '../../core/policy.fixture.js';
import {
  BulkheadFullError,
  circuitBreaker,
  CircuitOpenError,
  errorBurst,
  failureRate,
  RateLimitedError,
} from '../../index.js';

let clock, logger;
beforeEach(() => ({ clock, logger } = environment()));
const make = (options = {}) => circuitBreaker({ clock, logger, ...options });
const throws = (breaker, error) => breaker.execute(() => Promise.reject(error)).catch(() => {});

async function stateAfter(options, outcomes) {
  const breaker = make(options);
  await play(breaker, outcomes);
  return breaker.state;
}

describe('states', () => {
  it('opens after five failures in a row, for 30 s, and closes on one success', async () => {
    const onStateChange = jest.fn();
    const breaker = make({ name: 'db', onStateChange });
    await play(breaker, 'FFFFSFFFF');
    expect(breaker.state).toBe('closed');
    await play(breaker, 'F');
    await clock.advance(10_000);
    const error = await breaker.execute(hanging).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(CircuitOpenError);
    expect(error.retryAfterMs).toBe(20_000);

    await clock.advance(20_000);
    expect([breaker.state, breaker.state]).toEqual(['half-open', 'half-open']);
    await play(breaker, 'S');
    expect(onStateChange.mock.calls).toEqual([
      ['closed', 'open'],
      ['open', 'half-open'],
      ['half-open', 'closed'],
    ]);
    expect(logger.entries.map(({ level, message }) => `${level} ${message}`)).toEqual([
      'warn Circuit "db" is open',
      'info Circuit "db" is half-open',
      'info Circuit "db" is closed',
    ]);
    expect(breaker.stats).toEqual({ calls: 12, successes: 2, failures: 9, rejections: 1 });
  });

  it('holds an isolation until reset, with no time to come back', async () => {
    const breaker = make();
    breaker.isolate();
    await clock.advance(1e9);
    await expect(breaker.execute(hanging)).rejects.toMatchObject({ retryAfterMs: undefined });
    breaker.reset();
    await expect(breaker.execute(() => 1)).resolves.toBe(1);
  });

  it('admits one probe with a cooldown of 0', async () => {
    const breaker = make({ threshold: 1, cooldownMs: 0 });
    await play(breaker, 'F');
    track(breaker.execute(hanging));
    await expect(breaker.execute(hanging)).rejects.toBeInstanceOf(CircuitOpenError);
  });

  it('frees the place of a hung probe as soon as its context is cancelled', async () => {
    const breaker = make({ threshold: 1 });
    await play(breaker, 'F');
    await clock.advance(30_000);
    const controller = new AbortController();
    track(runInContext({ signal: controller.signal }, () => breaker.execute(hanging)));
    controller.abort();
    await expect(breaker.execute(() => 1)).resolves.toBe(1);
  });

  it('survives a listener that throws, or that changes the state', async () => {
    const thrower = make({ threshold: 1, onStateChange: () => null.x });
    await expect(thrower.execute(() => Promise.reject(down))).rejects.toBe(down);
    expect([thrower.state, logger.at('error').length]).toEqual(['open', 1]);

    const onStateChange = (_, to) => to === 'half-open' && meddled.reset();
    const meddled = make({ threshold: 1, onStateChange });
    await play(meddled, 'F');
    await clock.advance(30_000);
    await expect(meddled.execute(() => 1)).resolves.toBe(1);
  });
});

describe('what counts', () => {
  it.each([
    AppError.notFound(),
    new CircuitOpenError('a'),
    new BulkheadFullError('a'),
    new RateLimitedError('a'),
  ])('%s is neither a failure nor a success', async (error) => {
    const breaker = make({ threshold: 2 });
    await play(breaker, 'F');
    await throws(breaker, error);
    expect(breaker.state).toBe('closed');
    await play(breaker, 'F');
    expect(breaker.state).toBe('open');
  });

  it('asks failureIf, and goes by the default when that throws', async () => {
    const picky = make({ threshold: 1, failureIf: (error) => error.code === 'NOT_FOUND' });
    await throws(picky, down);
    expect(picky.state).toBe('closed');
    await throws(picky, AppError.notFound());
    expect(picky.state).toBe('open');
    expect(await stateAfter({ threshold: 1, failureIf: () => null.x }, 'F')).toBe('open');
    expect(logger.at('error')).toHaveLength(1);
  });

  it('takes a failureIf that gives nothing for a no', async () => {
    expect(await stateAfter({ threshold: 1, failureIf: () => {} }, 'F')).toBe('closed');
  });

  it.each(['resolve', 'reject'])(
    'ignores a call that was cancelled, and then does %s',
    async (end) => {
      const breaker = make({ threshold: 1 });
      const work = controlled();
      const caller = new AbortController();
      track(runInContext({ signal: caller.signal }, () => breaker.execute(work)));
      caller.abort();
      work.calls[0][end](down);
      await clock.advance(0);
      expect(breaker.stats).toEqual({ calls: 1, successes: 0, failures: 0, rejections: 0 });
      expect(breaker.counters.ignored).toBe(1);
    },
  );

  it('counts a hang past the context’s deadline once', async () => {
    const breaker = make();
    const work = controlled();
    track(runInContext({ timeoutMs: 50, clock }, () => breaker.execute(work)));
    await clock.advance(50);
    expect(breaker.stats.failures).toBe(1);
    work.calls[0].resolve();
    await clock.advance(0);
    expect(breaker.stats).toMatchObject({ failures: 1, successes: 0 });
  });
});

describe('rules', () => {
  const rate = (options) => ({ threshold: failureRate({ rate: 0.5, ...options }) });

  it.each([
    [{}, 'FFFFFFFFF', 'closed'],
    [{}, 'FFFFFFFFFF', 'open'],
    [{ minCalls: 4 }, 'SSSF', 'closed'],
    [{ minCalls: 4 }, 'SFSF', 'open'],
    [{ minCalls: 4 }, 'FFFS', 'open'],
    [{ windowCalls: 4 }, 'SSSSSSSSFF', 'open'],
    [{ windowCalls: 4 }, 'FSSSFSSSF', 'closed'],
  ])('failureRate %j after %s is %s', async (options, outcomes, state) => {
    expect(await stateAfter(rate(options), outcomes)).toBe(state);
  });

  it('forgets calls older than windowMs', async () => {
    const breaker = make(rate({ minCalls: 3, windowMs: 1000 }));
    await play(breaker, 'FF');
    await clock.advance(1000);
    await play(breaker, 'F');
    await clock.advance(899);
    await play(breaker, 'F');
    expect(breaker.state).toBe('closed');
    await play(breaker, 'F');
    expect(breaker.state).toBe('open');
  });

  it('counts a slow success as a failure, and still gives its value', async () => {
    const breaker = make(rate({ minCalls: 1, slowCallMs: 100 }));
    await breaker.execute(() => clock.advance(99));
    expect(breaker.state).toBe('closed');
    await expect(breaker.execute(() => clock.advance(100).then(() => 1))).resolves.toBe(1);
    expect(breaker.state).toBe('open');
  });

  it('opens on a burst whatever succeeds, and starts again after a quiet gap', async () => {
    const breaker = make({ threshold: errorBurst({ errors: 3, quietMs: 100 }) });
    await play(breaker, 'FF');
    await clock.advance(100);
    for (const state of ['closed', 'closed', 'open']) {
      await play(breaker, 'SSF');
      expect(breaker.state).toBe(state);
      await clock.advance(99);
    }
  });

  it('drops old successes and old failures from the rate alike', async () => {
    const breaker = make(rate({ minCalls: 4, windowMs: 1000 }));
    await play(breaker, 'SSSSSSFF');
    await clock.advance(1000);
    await play(breaker, 'SSSFF');
    expect(breaker.state).toBe('closed');
    await play(breaker, 'F');
    expect(breaker.state).toBe('open');
  });

  it('slides its window, and keeps the calls that are still in it', async () => {
    const breaker = make(rate({ rate: 1, minCalls: 2, windowMs: 1000 }));
    await play(breaker, 'S');
    await clock.advance(500);
    await play(breaker, 'F');
    await clock.advance(500);
    await play(breaker, 'F');
    expect(breaker.state).toBe('open');
  });

  it.each([
    [undefined, 'options must be given'],
    [{}, 'rate must be given'],
    [{ rate: 50 }, 'rate must be above 0 and at most 1'],
    [{ rate: 0 }, 'rate must be above 0'],
    [{ rate: '0.5' }, 'rate must be above 0'],
    [{ rate: 1, windowMs: 1, windowCalls: 1 }, 'windowMs must be left out beside windowCalls'],
    [{ rate: 1, windowMs: 0 }, 'windowMs must be a number of milliseconds from 1'],
    [{ rate: 1, windowCalls: 1_000_001 }, 'windowCalls must be'],
    [{ rate: 1, minCalls: 5, windowCalls: 4 }, 'minCalls must be a whole number from 1 to 4'],
    [{ rate: 1, slowCallMs: 0 }, 'slowCallMs must be'],
    [{ rate: 1, window: 1 }, 'options has no "window"'],
  ])('refuses failureRate(%j)', (options, message) => {
    expect(() => failureRate(options)).toThrow(`failureRate: ${message}`);
  });

  it.each([
    [undefined, 'options must be given'],
    [{ quietMs: 1 }, 'errors must be given'],
    [{ errors: 0, quietMs: 1 }, 'errors must be a whole number from 1'],
    [{ errors: 1 }, 'quietMs must be given'],
    [{ errors: 1, quietMs: 0 }, 'quietMs must be a number of milliseconds from 1'],
    [{ errors: 1, quiet: 1 }, 'options has no "quiet"'],
  ])('refuses errorBurst(%j)', (options, message) => {
    expect(() => errorBurst(options)).toThrow(`errorBurst: ${message}`);
  });
});

describe('keys', () => {
  const keyed = (options = {}) => make({ threshold: 1, key: (host) => host, ...options });
  const call = (breaker, host) => breaker.execute(() => 'ok', { args: [host] });

  it('keeps a circuit per key', async () => {
    const onStateChange = jest.fn();
    const breaker = keyed({ onStateChange });
    await play(breaker, 'FS', { args: ['a'] });
    await expect(call(breaker, 'b')).resolves.toBe('ok');
    expect([breaker.state, breaker.circuit('b').state]).toEqual(['open', 'closed']);
    expect(breaker.circuit('a').stats).toEqual({
      calls: 2,
      successes: 0,
      failures: 1,
      rejections: 1,
    });
    expect(onStateChange.mock.calls).toEqual([['closed', 'open', 'a']]);
  });

  it('drops the least recently used, but never one isolated by hand', async () => {
    const breaker = keyed({ maxKeys: 2 });
    const keys = () =>
      breaker
        .circuits()
        .map(({ key }) => key)
        .sort()
        .join('');
    breaker.circuit('x').isolate();
    for (const host of 'abac') await call(breaker, host);
    expect(keys()).toBe('acx');
    await expect(call(breaker, 'x')).rejects.toBeInstanceOf(CircuitOpenError);

    for (const host of 'ab') await call(breaker, host);
    breaker.reset();
    breaker.circuit('y').isolate();
    for (const host of 'ab') await call(breaker, host);
    expect(keys()).toBe('aby');
  });

  it('isolates and resets all keys, new ones too', async () => {
    const breaker = keyed();
    await play(breaker, 'F', { args: ['a'] });
    breaker.isolate();
    await expect(call(breaker, 'new')).rejects.toBeInstanceOf(CircuitOpenError);
    breaker.reset();
    await expect(call(breaker, 'a')).resolves.toBe('ok');
  });

  it('is in the worst state of its circuits, and logs which one changed', async () => {
    const breaker = keyed({ name: 'db', cooldownMs: 100 });
    await play(breaker, 'F', { args: ['a'] });
    await clock.advance(100);
    await call(breaker, 'b');
    expect(breaker.state).toBe('half-open');
    await play(breaker, 'F', { args: ['b'] });
    expect(breaker.state).toBe('open');
    expect(breaker.circuit('b').stats).toEqual({
      calls: 2,
      successes: 1,
      failures: 1,
      rejections: 0,
    });
    expect(logger.entries[0].fields).toEqual({
      circuit: 'db',
      key: 'a',
      from: 'closed',
      to: 'open',
    });
  });

  it('rejects a call that has no key', async () => {
    await expect(call(keyed(), undefined)).rejects.toThrow(/key must be a string, got undefined/);
    expect(logger.at('error')).toHaveLength(1);
    expect(() => make().circuit('a')).toThrow(/has no key option/);
  });
});

it('takes a consecutive rule as plain data, and checks it', async () => {
  const threshold = (failures) => ({ threshold: { kind: 'consecutive', failures } });
  expect(await stateAfter(threshold(2), 'F')).toBe('closed');
  expect(await stateAfter(threshold(2), 'FF')).toBe('open');
  expect(() => make(threshold(0))).toThrow('threshold must be a whole number from 1');
});

it('keeps every isolated key, however many are evicted after it', () => {
  const breaker = make({ key: String, maxKeys: 1 });
  for (const key of ['a', 'b', 'c']) breaker.circuit(key).isolate();
  breaker.circuit('d');
  expect(['a', 'b', 'c'].map((key) => breaker.circuit(key).state)).toEqual(Array(3).fill('open'));
});

it.each([
  ['hangs past', hanging, 'closed'],
  [
    'fails just before',
    () => new Promise((_, no) => clock.setTimer(() => no(down), 995)),
    'closed',
  ],
  ['fails long before', () => Promise.reject(down), 'open'],
])("a call that %s a deadline chosen by the service's caller", async (_, work, state) => {
  const breaker = make({ threshold: 1, failureIf: () => true });
  track(runWithCancellation(new CallerDeadline(1000, clock), () => breaker.execute(work)));
  await clock.advance(0);
  await clock.advance(1000);
  expect(breaker.state).toBe(state);
});

it.each([
  [{ threshold: '5' }, 'threshold must be a whole number, failureRate(...) or errorBurst(...)'],
  [{ threshold: null }, 'threshold must be'],
  [{ cooldownMs: -1 }, 'cooldownMs must be a number'],
  [{ probes: 0 }, 'probes must be'],
  [{ successes: 0 }, 'successes must be'],
  [{ probeTimeoutMs: 0 }, 'probeTimeoutMs must be'],
  [{ failureIf: true }, 'failureIf must be'],
  [{ key: 'host' }, 'key must be'],
  [{ maxKeys: 1_000_001 }, 'maxKeys must be'],
  [{ onStateChange: 'log' }, 'onStateChange must be'],
  [{ name: 7 }, 'name must be'],
  [{ cooldown: 1 }, 'options has no "cooldown"'],
])('refuses %j', (options, message) => {
  expect(() => make(options)).toThrow(`circuitBreaker: ${message}`);
});

it('checks a rule that is given as plain data', () => {
  expect(() => make({ threshold: { kind: 'failureRate' } })).toThrow('rate must be given');
});

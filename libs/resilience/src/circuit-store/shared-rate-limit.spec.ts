import { Injectable } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import fc from 'fast-check';
import { play, track } from '../core/policy.fixture.js';
import {
  circuitBreaker,
  pipeline,
  RateLimit,
  rateLimit,
  RateLimitedError,
  ResilienceModule,
  ResilienceRegistry,
  timeout,
} from '../index.js';
import { clock, fleet, join } from './fleet.fixture.js';

const LIMIT = { name: 'vendor', limit: 3, perMs: 10_000, shared: true };

/** One process. `call` starts a call, and `starts` holds the times at which its calls ran. */
async function member(options = {}, store = fleet.connect()) {
  const asked = jest.spyOn(store, 'reserveTurn');
  const { app, sink } = await join({}, [], store);
  const policy = app.get(ResilienceRegistry).policy('rateLimit', { ...LIMIT, ...options });
  await clock.advance(0);
  asked.mockClear();
  const starts = [];
  const call = (given?) => track(policy.execute(() => starts.push(clock.now()), given));
  const burst = async (count) => {
    const calls = Array.from({ length: count }, () => call());
    await clock.advance(0);
    return calls;
  };
  return { app, sink, policy, asked, starts, call, burst };
}

const outageLogs = ({ sink }) =>
  sink.entries.map(({ message }) => message).filter((text) => text.includes('circuit store'));

it('starts the same calls at the same times as one local limit would', async () => {
  let run = 0;
  const settings = fc.record({
    limit: fc.integer({ min: 1, max: 4 }),
    perMs: fc.constant(100),
    maxWaitMs: fc.constantFrom(0, 50, 250),
  });
  const steps = fc.array(fc.tuple(fc.nat(1), fc.constantFrom(0, 0, 0, 30, 100)), {
    size: 'max',
    maxLength: 30,
  });
  const property = fc.asyncProperty(settings, steps, async (options, calls) => {
    const name = `vendor-${run++}`;
    const members = [await member({ ...options, name }), await member({ ...options, name })];
    const model = rateLimit({ ...options, clock });
    const outcomeOf = (policy) =>
      track(policy.execute(() => clock.now()).catch((error) => `retry in ${error.retryAfterMs}`));
    const [actual, expected] = [[], []];
    for (const [index, ms] of calls) {
      actual.push(outcomeOf(members[index].policy));
      expected.push(outcomeOf(model));
      await clock.advance(0);
      await clock.advance(ms);
    }
    await clock.advance(1000);
    await Promise.all(members.map(({ app }) => app.close()));
    expect(actual).toEqual(expected);
  });
  await fc.assert(property, { numRuns: 30 });
});

it('refuses a flood without asking the store for each call', async () => {
  const one = await member();
  const calls = await one.burst(1000);
  expect(one.starts).toHaveLength(3);
  expect(calls.at(-1).error).toBeInstanceOf(RateLimitedError);
  expect(calls.at(-1).error.retryAfterMs).toBe(10_000);
  expect(one.asked.mock.calls.length).toBeLessThan(40);
});

it('takes no turn that would come after the deadline', async () => {
  const one = await member({ maxWaitMs: 60_000 });
  await one.burst(3);
  const hurried = track(timeout(10_000, { clock }).execute(() => one.policy.execute(() => {})));
  await clock.advance(0);
  expect(hurried.error).toBeInstanceOf(RateLimitedError);
  expect(fleet.turns.get('vendor')).toHaveLength(3);
});

it.each(['up', 'frozen'])('lets a waiting call abort at once with the store %s', async (mode) => {
  const one = await member({ maxWaitMs: 60_000 });
  await one.burst(3);
  fleet.mode = mode;
  const controller = new AbortController();
  const call = one.call({ signal: controller.signal });
  await clock.advance(0);
  expect(one.policy.gauges).toEqual({ queued: 1 });
  controller.abort();
  await clock.advance(0);
  expect([call.status, one.policy.gauges]).toEqual(['rejected', { queued: 0 }]);
  await clock.advance(60_000);
  expect(one.starts).toHaveLength(3);
});

it('does not count a timeout while waiting for the store against a breaker', async () => {
  const one = await member();
  const breaker = circuitBreaker({ threshold: 1, clock });
  fleet.mode = 'frozen';
  const call = track(pipeline(breaker, timeout(100, { clock }), one.policy).execute(() => {}));
  await clock.advance(100);
  expect([call.error.name, breaker.state]).toEqual(['TimeoutError', 'closed']);
});

it('does not waste a turn because an earlier answer was slow', async () => {
  const store = fleet.connect();
  const { reserveTurn } = store;
  let lagMs = 0;
  const lag = () => lagMs && new Promise((resolve) => clock.setTimer(resolve, lagMs));
  store.reserveTurn = (...args) => reserveTurn(...args).finally(lag);
  const one = await member({ limit: 1 }, store);
  lagMs = 200;
  await one.burst(1);
  await clock.advance(10_000);
  lagMs = 0;
  await one.burst(1);
  await clock.advance(200);
  expect(one.starts[1] - one.starts[0]).toBe(10_000);
});

it.each(['down', 'frozen'])(
  'limits locally with the store %s, logs once, and rejoins',
  async (mode) => {
    const [one, other] = [await member(), await member()];
    await one.burst(1);
    fleet.mode = mode;
    await one.burst(100);
    await other.burst(100);
    await clock.advance(500);
    expect([one.starts.length, other.starts.length]).toEqual([3, 3]);

    await clock.advance(10_000);
    await one.burst(5);
    expect(one.starts).toHaveLength(6);
    expect(outageLogs(one)).toEqual([
      'The circuit store is unavailable; breakers and rate limits carry on locally',
    ]);

    fleet.mode = 'up';
    await clock.advance(10_000);
    await one.burst(2);
    await other.burst(2);
    expect([one.starts.length, other.starts.length]).toEqual([8, 4]);
    expect(outageLogs(one)).toEqual([expect.any(String), expect.stringContaining('is back')]);
  },
);

it('limits locally, and logs once, when the store shares breakers but answers turns with nonsense', async () => {
  const one = await member({}, { ...fleet.connect(), reserveTurn: async () => true });
  await one.burst(5);
  await clock.advance(20_000);
  expect([one.starts.length, outageLogs(one).length]).toEqual([3, 1]);
});

it('leaves the store alone without shared, and after the application has closed', async () => {
  const [local, closed] = [await member({ shared: false }), await member()];
  await closed.app.close();
  for (const one of [local, closed]) {
    await play(one.policy, 'S');
    expect(one.asked).not.toHaveBeenCalled();
  }
});

describe('the boot', () => {
  async function boot(options, store) {
    @Injectable()
    class Vendor {
      @RateLimit(options)
      async call() {}
    }
    const imports = [ResilienceModule.forRoot({ store })];
    await (await Test.createTestingModule({ imports, providers: [Vendor] }).compile()).init();
  }

  it.each([
    ['no store', LIMIT, () => undefined, /"vendor": shared needs both a name .* and a store/],
    [
      'no name',
      { ...LIMIT, name: undefined },
      () => fleet.connect(),
      /"Vendor.call": shared needs both a name/,
    ],
    [
      'a store for breakers alone',
      LIMIT,
      () => ({ ...fleet.connect(), reserveTurn: undefined }),
      /shared needs a store with a reserveTurn method/,
    ],
    [
      'a shared that is text',
      { ...LIMIT, shared: 'false' },
      () => undefined,
      /shared must be true or false/,
    ],
  ])('stops with %s', async (_, options, store, message) => {
    await expect(boot(options, store())).rejects.toThrow(message);
  });

  it('has no shared limit outside an application', () => {
    expect(() => rateLimit(LIMIT)).toThrow(/shared needs an application's store/);
  });
});

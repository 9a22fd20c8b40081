import fc from 'fast-check';
import { runInContext } from 'nest-keel/context';
import { down, environment, failing, track } from '../../core/policy.fixture.js';
import { rateLimit, RateLimitedError } from '../../index.js';

let clock;
beforeEach(() => ({ clock } = environment()));
const now = () => clock.now();

it('refuses past the limit, saying when to come back', async () => {
  const policy = rateLimit({ limit: 2, perMs: 1000, clock });
  await policy.execute(now);
  await clock.advance(400);
  await policy.execute(now);
  const error = await policy.execute(now).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(RateLimitedError);
  expect(error.retryAfterMs).toBe(600);
  await clock.advance(600);
  await expect(policy.execute(now)).resolves.toBe(1000);
  await expect(policy.execute(now)).rejects.toMatchObject({ retryAfterMs: 400 });
});

it('paces waiters in order, up to maxWaitMs', async () => {
  const policy = rateLimit({ limit: 2, perMs: 100, maxWaitMs: 200, clock });
  const calls = Array.from({ length: 7 }, () => track(policy.execute(now)));
  await clock.advance(200);
  expect(calls.map(({ value }) => value)).toEqual([0, 0, 100, 100, 200, 200, undefined]);
  expect([calls[6].error.retryAfterMs, clock.pendingTimers]).toEqual([300, 0]);
});

it('gives an aborted waiter’s turn to the next, and keeps no timer for nobody', async () => {
  const policy = rateLimit({ limit: 1, perMs: 100, maxWaitMs: 1000, clock });
  const [second, fourth] = [new AbortController(), new AbortController()];
  const calls = [undefined, second, undefined, fourth].map((controller) =>
    track(policy.execute(now, { signal: controller?.signal })),
  );
  second.abort('gone');
  await clock.advance(100);
  fourth.abort('gone');
  await clock.advance(0);
  expect(calls.map(({ value, error }) => value ?? error)).toEqual([0, 'gone', 100, 'gone']);
  expect(clock.pendingTimers).toBe(0);
});

it('refuses at once a wait that would outlast the deadline', async () => {
  const policy = rateLimit({ limit: 1, perMs: 100, maxWaitMs: 1000, clock });
  await policy.execute(now);
  const call = runInContext({ timeoutMs: 100, clock }, () => policy.execute(now));
  await expect(call).rejects.toBeInstanceOf(RateLimitedError);
});

it('starts each call as early as the limit allows, and never earlier', async () => {
  const gaps = fc.array(fc.nat(60), { maxLength: 30, size: 'max' });
  const limits = fc.integer({ min: 1, max: 4 });
  const property = fc.asyncProperty(limits, fc.nat(250), gaps, async (limit, maxWaitMs, script) => {
    ({ clock } = environment());
    const policy = rateLimit({ limit, perMs: 100, maxWaitMs, clock });
    const [expected, started] = [[], []];
    for (const gap of script) {
      await clock.advance(gap);
      const turn = Math.max(now(), (expected.at(-limit) ?? -Infinity) + 100);
      if (turn - now() <= maxWaitMs) expected.push(turn);
      track(policy.execute(() => started.push(now())));
    }
    await clock.advance(maxWaitMs);
    expect(started).toEqual(expected);
  });
  await fc.assert(property);
});

it('serves a waiter before a newcomer, though its timer is late', async () => {
  let lateMs = 0;
  const late = { now: () => clock.now() + lateMs, setTimer: clock.setTimer.bind(clock) };
  const policy = rateLimit({ limit: 1, perMs: 100, maxWaitMs: 1000, clock: late });
  await policy.execute(now);
  const waiter = track(policy.execute(now));
  lateMs = 100;
  const newcomer = track(policy.execute(now));
  await clock.advance(100);
  expect([waiter.value, newcomer.value]).toEqual([0, 100]);
});

it('does not start a call that is cancelled in the instant of its turn', async () => {
  const abort = new AbortController();
  const setTimer = (fire, ms) => clock.setTimer(() => (fire(), abort.abort('gone')), ms);
  const policy = rateLimit({ limit: 1, perMs: 100, maxWaitMs: 100, clock: { now, setTimer } });
  await policy.execute(now);
  const work = jest.fn();
  const call = track(runInContext({ signal: abort.signal }, () => policy.execute(work)));
  await clock.advance(100);
  expect([call.error, work.mock.calls]).toEqual(['gone', []]);
});

it('shows how many calls wait, and passes on their errors', async () => {
  const policy = rateLimit({ limit: 1, perMs: 100, maxWaitMs: 100, clock });
  const calls = [1, 2].map(() => track(policy.execute(failing)));
  expect(policy.gauges).toEqual({ queued: 1 });
  await clock.advance(100);
  expect(calls.map(({ error }) => error)).toEqual([down, down]);
  expect(policy.gauges).toEqual({ queued: 0 });
});

it.each([
  [{ limit: undefined }, 'limit must be given'],
  [{ limit: 0 }, 'limit must be a whole number from 1'],
  [{ perMs: undefined }, 'perMs must be given'],
  [{ perMs: 0 }, 'perMs must be a number of milliseconds from 1'],
  [{ maxWaitMs: -1 }, 'maxWaitMs must be'],
  [{ shared: 'yes' }, 'shared must be'],
  [{ name: 7 }, 'name must be'],
  [{ per: 1 }, 'options has no "per"'],
])('refuses %p', (options, message) => {
  expect(() => rateLimit({ limit: 1, perMs: 1, ...options })).toThrow(`rateLimit: ${message}`);
});

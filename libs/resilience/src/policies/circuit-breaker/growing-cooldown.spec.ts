import { environment, failing, play } from '../../core/policy.fixture.js';
import { AppError } from 'nest-keel/errors';
import { circuitBreaker } from '../../index.js';

let clock, logger;
beforeEach(() => ({ clock, logger } = environment()));
const make = (options = {}) =>
  circuitBreaker({
    clock,
    logger,
    threshold: 1,
    cooldownMs: 1000,
    maxCooldownMs: 5000,
    ...options,
  });

/** Fails `count` calls, and waits out the cooldown that each one starts. */
async function cooldownsOf(breaker, count, call?) {
  const cooldowns = [];
  while (cooldowns.length < count) {
    await play(breaker, 'F', call);
    const { retryAfterMs } = await breaker.execute(failing, call).catch((error) => error);
    cooldowns.push(retryAfterMs);
    await clock.advance(retryAfterMs);
  }
  return cooldowns;
}

it('doubles the cooldown after each failed probe, up to maxCooldownMs', async () => {
  expect(await cooldownsOf(make(), 5)).toEqual([1000, 2000, 4000, 5000, 5000]);
  expect(await cooldownsOf(make({ maxCooldownMs: undefined }), 3)).toEqual([1000, 1000, 1000]);
});

it.each([
  ['a probe', (breaker) => play(breaker, 'S')],
  ['a reset', (breaker) => breaker.reset()],
])('starts over when %s closes the circuit', async (_, close) => {
  const breaker = make();
  await cooldownsOf(breaker, 3);
  await close(breaker);
  expect(await cooldownsOf(breaker, 2)).toEqual([1000, 2000]);
});

it('keeps its length through a probe that is ignored, or succeeds without closing', async () => {
  const breaker = make({ successes: 2 });
  await cooldownsOf(breaker, 2);
  await breaker.execute(() => Promise.reject(AppError.notFound())).catch(() => {});
  await play(breaker, 'S');
  expect(await cooldownsOf(breaker, 1)).toEqual([4000]);
});

it('doubles once for probes that fail together', async () => {
  const breaker = make({ probes: 2 });
  await cooldownsOf(breaker, 1);
  await Promise.all([play(breaker, 'F'), play(breaker, 'F')]);
  await expect(breaker.execute(failing)).rejects.toMatchObject({ retryAfterMs: 2000 });
});

it('doubles for each key apart', async () => {
  const breaker = make({ key: (host) => host });
  await cooldownsOf(breaker, 3, { args: ['a'] });
  expect(await cooldownsOf(breaker, 1, { args: ['b'] })).toEqual([1000]);
});

it.each([
  [{ maxCooldownMs: 999 }, /maxCooldownMs must be at least cooldownMs \(1000\)/],
  [{ cooldownMs: undefined }, /maxCooldownMs must be at least cooldownMs \(30000\)/],
  [{ cooldownMs: 0 }, /cooldownMs must be above 0, to double/],
  [{ maxCooldownMs: '1m' }, /maxCooldownMs must be a number of milliseconds/],
])('refuses %j', (options, message) => {
  expect(() => make(options)).toThrow(message);
});

import { failing, play } from '../core/policy.fixture.js';
import { clock, fleet, join, trio } from './fleet.fixture.js';

// The store in memory knows nothing of `maxCooldownMs`, like one that a user wrote without it.
const OPTIONS = { threshold: 1, cooldownMs: 10_000, maxCooldownMs: 50_000 };

const cooldownLeft = (breaker) => breaker.execute(failing).catch((error) => error.retryAfterMs);

/** Fails one call on `breaker`, and expects each of `all` to refuse for `cooldownMs`. */
async function expectToOpen(breaker, all, cooldownMs) {
  await play(breaker, 'F');
  await clock.advance(0);
  expect(await Promise.all(all.map(cooldownLeft))).toEqual(all.map(() => cooldownMs));
  await clock.advance(cooldownMs);
}

it('doubles the cooldown for the fleet whoever probes, and starts over on closing', async () => {
  const all = await trio(OPTIONS);
  for (const [turn, cooldownMs] of [10_000, 20_000, 40_000, 50_000, 50_000].entries()) {
    await expectToOpen(all[turn % 3], all, cooldownMs);
  }
  await play(all[0], 'S');
  await clock.advance(0);
  await expectToOpen(all[1], all, 10_000);
  await expectToOpen(all[2], all, 20_000);
});

it('goes on doubling in a process that joins during a cooldown', async () => {
  const first = await join(OPTIONS);
  await expectToOpen(first, [first], 10_000);
  await play(first, 'F');
  await clock.advance(5000);
  const late = await join(OPTIONS);
  await clock.advance(15_000);
  await expectToOpen(late, [first, late], 40_000);
});

it('goes on doubling alone while the store is down', async () => {
  const all = await trio(OPTIONS);
  await expectToOpen(all[0], all, 10_000);
  await expectToOpen(all[1], all, 20_000);
  fleet.mode = 'down';
  await expectToOpen(all[2], [all[2]], 40_000);
});

import { chaos } from './chaos.js';
import { ManualClock } from './manual-clock.js';

it('changes nothing by default', async () => {
  await expect(chaos().execute(() => 1)).resolves.toBe(1);
});

it('fails the calls that draw below failureRate, without running them', async () => {
  const draws = [0.29, 0.3];
  const policy = chaos({ failureRate: 0.3, random: () => draws.shift() });
  const fn = jest.fn(() => 1);
  await expect(policy.execute(fn)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  await expect(policy.execute(fn)).resolves.toBe(1);
  expect(fn).toHaveBeenCalledTimes(1);
  await expect(chaos({ failureRate: 1, error: () => 'mine' }).execute(fn)).rejects.toBe('mine');
});

it('adds latency, which an abort ends', async () => {
  const clock = new ManualClock();
  const policy = chaos({ latencyMs: 100, clock });
  const call = policy.execute(() => clock.now());
  await clock.advance(100);
  await expect(call).resolves.toBe(100);

  const controller = new AbortController();
  const aborted = policy.execute(() => 1, { signal: controller.signal });
  controller.abort('gone');
  await expect(aborted).rejects.toBe('gone');
  expect(clock.pendingTimers).toBe(0);
});

it('refuses a percentage for a rate', () => {
  expect(() => chaos({ failureRate: 30 })).toThrow(
    'chaos: failureRate must be a number from 0 to 1',
  );
});

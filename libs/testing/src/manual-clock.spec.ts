import { currentRequestId, runInContext } from 'nest-keel/context';
import { ManualClock } from './manual-clock.js';

describe('ManualClock', () => {
  it('fires due timers in order, each at its own time', async () => {
    const clock = new ManualClock({ wallTime: 1_000 });
    const fired = [];
    for (const [name, ms] of [
      ['c', 30],
      ['a', 10],
      ['b', 10],
      ['late', 31],
    ]) {
      clock.setTimer(() => fired.push([name, clock.now()]), ms);
    }
    clock.setTimer(() => fired.push('cancelled'), 5).cancel();
    await clock.advance(30);
    expect(fired).toEqual([
      ['a', 10],
      ['b', 10],
      ['c', 30],
    ]);
    expect([clock.pendingTimers, clock.wallTime()]).toEqual([1, 1_030]);
  });

  it('fires timers that promises set along the way', async () => {
    const clock = new ManualClock();
    const sleep = (ms) => new Promise((resolve) => clock.setTimer(resolve, ms));
    const done = sleep(10)
      .then(() => sleep(10))
      .then(() => clock.now());
    await clock.advance(100);
    expect([await done, clock.now()]).toEqual([20, 100]);
  });

  it('runs a callback in the context that set it', async () => {
    const clock = new ManualClock();
    let seen;
    runInContext({ requestId: 'r1' }, () => clock.setTimer(() => (seen = currentRequestId()), 1));
    await clock.advance(1);
    expect(seen).toBe('r1');
  });

  it.each([-1, NaN, undefined])('refuses to advance by %p', (ms) =>
    expect(new ManualClock().advance(ms)).rejects.toThrow('ManualClock.advance: ms must be'),
  );
});

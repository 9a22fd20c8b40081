import { systemClock } from './index.js';

beforeEach(() => jest.useFakeTimers({ now: 5000 }));
afterEach(() => jest.useRealTimers());

it('keeps monotonic time apart from the date', () => {
  const start = systemClock.now();
  jest.advanceTimersByTime(10);
  jest.setSystemTime(1000);
  expect([systemClock.now() - start, systemClock.wallTime()]).toEqual([10, 1000]);
});

it('never fires early, nor once cancelled', () => {
  const [kept, cancelled] = [jest.fn(), jest.fn()];
  systemClock.setTimer(kept, 1.5);
  systemClock.setTimer(cancelled, 1).cancel();
  jest.advanceTimersByTime(1);
  expect(kept).not.toHaveBeenCalled();
  jest.advanceTimersByTime(1);
  expect([kept.mock.calls.length, cancelled.mock.calls.length]).toEqual([1, 0]);
});

import { AppError } from 'nest-keel/errors';
import { ManualClock } from 'nest-keel/testing';
import { Cancellation } from '../cancellation.js';
import { CallerDeadline, isCallerDeadlineDue } from './caller-deadline.js';
import { isMarkedDoNotRetry, markDoNotRetry } from './do-not-retry.js';

describe('isCallerDeadlineDue', () => {
  it.each([
    [50, 40],
    [500, 450],
    [30_000, 29_900],
  ])('holds for a deadline of %i ms from %i ms on, at any depth', async (timeoutMs, fromMs) => {
    const clock = new ManualClock();
    const inner = new Cancellation({ parent: new CallerDeadline(timeoutMs, clock) });
    await clock.advance(fromMs - 1);
    expect(isCallerDeadlineDue(inner)).toBe(false);
    await clock.advance(1);
    expect([inner.aborted, isCallerDeadlineDue(inner)]).toEqual([false, true]);
    await clock.advance(60_000);
    expect([inner.aborted, isCallerDeadlineDue(inner)]).toEqual([true, true]);
  });

  it("does not hold for the service's own deadline, nor for a client that left", async () => {
    const clock = new ManualClock();
    const parent = new CallerDeadline(100, clock);
    const own = new Cancellation({ parent, timeoutMs: 20, clock });
    own.onAbort(() => {});
    const left = new CallerDeadline(100, clock);
    left.abort(AppError.cancelled());
    const plain = new Cancellation({ timeoutMs: 100, clock });
    await clock.advance(100);
    expect([own, left, plain, undefined].filter(isCallerDeadlineDue)).toEqual([]);
  });

  it('holds just after a late reply, and not for the work that goes on', async () => {
    const clock = new ManualClock();
    const request = new CallerDeadline(100, clock);
    await clock.advance(98);
    request.clearDeadline();
    expect(isCallerDeadlineDue(request)).toBe(true);
    await clock.advance(50);
    expect(isCallerDeadlineDue(request)).toBe(false);
  });
});

it('markDoNotRetry is found through causes, and bears anything that can be thrown', () => {
  const marked = new Error('down');
  const unmarkable = [Object.freeze(new Error('frozen')), 'text', null, undefined];
  [marked, ...unmarkable].forEach(markDoNotRetry);
  expect(isMarkedDoNotRetry(new Error('wrapped', { cause: marked }))).toBe(true);
  expect([new Error('other'), ...unmarkable].filter(isMarkedDoNotRetry)).toEqual([]);
});

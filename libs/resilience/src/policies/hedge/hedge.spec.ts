import { AppError } from 'nest-keel/errors';
import { controlled, down, environment, failing, track } from '../../core/policy.fixture.js';
import { hedge } from '../../index.js';

let clock, work;
beforeEach(() => {
  ({ clock } = environment());
  work = controlled();
});
const start = (options = {}, call?) =>
  track(hedge({ delayMs: 100, clock, ...options }).execute(work, call));
const aborted = () => work.calls.map(({ signal }) => signal.aborted);

it('makes two attempts by default, the second after the delay', async () => {
  start();
  await clock.advance(99);
  expect(work.calls).toHaveLength(1);
  await clock.advance(1000);
  expect(work.calls).toHaveLength(2);
});

it('takes the first success, aborts only the losers and starts no more', async () => {
  const call = start({ attempts: 4 });
  await clock.advance(200);
  work.calls[1].resolve('second');
  await clock.advance(1000);
  expect(call.value).toBe('second');
  expect(aborted()).toEqual([true, false, true]);
  work.calls[0].reject(down);
  await clock.advance(0);
});

it('starts the next attempt at once after a failure, and fails with the last', async () => {
  const call = start();
  work.calls[0].reject(new Error('first'));
  await clock.advance(0);
  work.calls[1].reject(down);
  await clock.advance(0);
  expect([call.error, clock.pendingTimers]).toEqual([down, 0]);
});

it('does not repeat the caller’s own mistake', async () => {
  const call = start();
  work.calls[0].reject(AppError.notFound());
  await clock.advance(1000);
  expect([call.error.code, work.calls.length]).toEqual(['NOT_FOUND', 1]);
});

it('waits for a running attempt when another fails', async () => {
  const call = start();
  await clock.advance(100);
  work.calls[1].reject(AppError.notFound());
  await clock.advance(0);
  work.calls[0].resolve('first');
  await clock.advance(0);
  expect(call.value).toBe('first');
});

it('aborts every attempt with the caller', async () => {
  const controller = new AbortController();
  const call = start({ attempts: 3 }, { signal: controller.signal });
  await clock.advance(100);
  controller.abort('gone');
  await clock.advance(1000);
  expect([call.error, aborted()]).toEqual(['gone', [true, true]]);
});

it('keeps extra attempts within its budget', async () => {
  const policy = hedge({ delayMs: 100, budget: { ratio: 0.1, reserve: 2 }, clock });
  const fn = jest.fn(failing);
  for (let call = 0; call < 50; call++) await expect(policy.execute(fn)).rejects.toBe(down);
  expect(fn).toHaveBeenCalledTimes(50 + 2 + 5);
});

it('takes no notice of a loser that answers after the winner', async () => {
  const call = start();
  await clock.advance(100);
  work.calls[1].resolve('winner');
  work.calls[0].resolve('loser');
  await clock.advance(0);
  expect(call.value).toBe('winner');
  expect(aborted()).toEqual([true, false]);
});

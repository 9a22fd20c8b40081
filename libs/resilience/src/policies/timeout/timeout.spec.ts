import {
  currentCancellation,
  currentRequestId,
  currentSignal,
  remainingMs,
  runInContext,
  systemClock,
} from 'nest-keel/context';
import { controlled, down, environment, hanging, track } from '../../core/policy.fixture.js';
import { retry, timeout, TimeoutError } from '../../index.js';

let clock;
beforeEach(() => ({ clock } = environment()));

it('rejects on time whether or not the work listens, and aborts its signal', async () => {
  const work = controlled();
  const call = track(timeout(100, { clock }).execute(work));
  await clock.advance(99);
  expect(call.status).toBe('pending');
  await clock.advance(1);
  expect(call.error).toBeInstanceOf(TimeoutError);
  expect(call.error.timeoutMs).toBe(100);
  expect(work.calls[0].signal.reason).toBe(call.error);

  // Jest fails the run on an unhandled rejection.
  work.calls[0].reject(down);
  await clock.advance(0);
});

it('gives each call its own deadline and signal, on one timer', async () => {
  const policy = timeout(100, { clock });
  const work = controlled();
  const calls = [];
  for (let call = 0; call < 4; call++) {
    calls.push(track(policy.execute(work)));
    await clock.advance(10);
  }
  expect(clock.pendingTimers).toBe(1);
  work.calls[0].resolve();
  work.calls[2].resolve();
  await clock.advance(89);
  expect(calls.map(({ status }) => status).join()).toBe('fulfilled,rejected,fulfilled,pending');
  expect(work.calls.map(({ signal }) => signal.aborted)).toEqual([false, true, false, false]);
  await clock.advance(1);
  expect([calls[3].status, clock.pendingTimers]).toEqual(['rejected', 0]);
});

it('lets nested deadlines only shrink', async () => {
  const nested = (outer, inner, fn) =>
    timeout(outer, { clock }).execute(() => timeout(inner, { clock }).execute(fn));
  expect([await nested(50, 500, remainingMs), await nested(500, 50, remainingMs)]).toEqual([
    50, 50,
  ]);
  const call = track(nested(50, 500, hanging));
  await clock.advance(50);
  expect([call.error.timeoutMs, clock.pendingTimers]).toEqual([50, 0]);
});

it('obeys a nearer deadline of the context', async () => {
  const policy = timeout(500, { clock });
  const call = track(runInContext({ timeoutMs: 50, clock }, () => policy.execute(hanging)));
  await clock.advance(50);
  expect([call.error.code, clock.pendingTimers]).toEqual(['DEADLINE_EXCEEDED', 0]);
});

it("passes the caller's abort to a listener that outlives the call", async () => {
  const caller = new AbortController();
  const listener = jest.fn();
  await runInContext({ signal: caller.signal }, async () => {
    await timeout(100, { clock }).execute(() => void currentCancellation().onAbort(listener));
    caller.abort(down);
  });
  expect(listener.mock.calls).toEqual([[down]]);
});

it('starts nothing further in once the deadline has passed, though its timer is late', async () => {
  let now = 0;
  const blocked = { now: () => now, setTimer: (...args) => clock.setTimer(...args) };
  const fn = jest.fn();
  const call = timeout(100, { clock: blocked }).execute(() => {
    now = 100;
    return retry().execute(fn);
  });
  await expect(call).rejects.toBeInstanceOf(TimeoutError);
  expect(fn).not.toHaveBeenCalled();
});

it('lifts the deadline from work that outlives a finished call', async () => {
  let later;
  await timeout(100, { clock }).execute(() => {
    clock.setTimer(() => (later = [currentSignal().aborted, remainingMs()]), 200);
  });
  await clock.advance(200);
  expect(later).toEqual([false, Infinity]);
});

it('runs each call’s abort listeners in that call’s context', async () => {
  const policy = timeout(100, { clock });
  const seen = [];
  const work = () => {
    currentSignal().addEventListener('abort', () => seen.push(currentRequestId()));
    return hanging();
  };
  for (const requestId of ['a', 'b'])
    track(runInContext({ requestId }, () => policy.execute(work)));
  await clock.advance(100);
  expect(seen).toEqual(['a', 'b']);
});

describe('on the system clock', () => {
  afterEach(() => jest.useRealTimers().restoreAllMocks());
  const timers = () => process.getActiveResourcesInfo().filter((name) => name === 'Timeout').length;

  it('reuses its timer, which holds the process only while a call runs', async () => {
    const setTimer = jest.spyOn(systemClock, 'setTimer');
    const policy = timeout(60_000);
    const idle = timers();
    for (let call = 0; call < 3; call++) expect(await policy.execute(timers)).toBe(idle + 1);
    expect(timers()).toBe(idle);
    expect(setTimer).toHaveBeenCalledTimes(1);
  });

  it('times out a call that came while an earlier call’s timer idled', async () => {
    const policy = timeout(5);
    await policy.execute(() => 1);
    await expect(policy.execute(hanging)).rejects.toBeInstanceOf(TimeoutError);
  });

  it('follows fake timers, even after real use or with some dropped', async () => {
    const policy = timeout(60_000);
    await policy.execute(() => 1);
    jest.useFakeTimers();
    await policy.execute(() => 1);
    expect(jest.getTimerCount()).toBe(0);
    track(policy.execute(hanging));
    jest.clearAllTimers();
    const call = track(policy.execute(hanging));
    await jest.advanceTimersByTimeAsync(60_000);
    expect(call.error).toBeInstanceOf(TimeoutError);
  });
});

it('counts a value that comes after the timeout as no success, and leaves it no time', async () => {
  const policy = timeout(100, { clock });
  let leftMs;
  const work = async () => {
    await new Promise((resolve) => clock.setTimer(resolve, 150));
    leftMs = remainingMs();
  };
  const call = track(policy.execute(work));
  await clock.advance(150);
  expect([call.error.name, leftMs]).toEqual(['TimeoutError', 0]);
  expect(policy.counters).toMatchObject({ calls: 1, failures: 1, successes: 0 });
});

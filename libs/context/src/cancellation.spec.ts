import { getEventListeners } from 'node:events';
import { ManualClock } from 'nest-keel/testing';
import { Cancellation, currentRequestId, runInContext } from './index.js';

let clock, controller;
beforeEach(() => {
  clock = new ManualClock();
  controller = new AbortController();
});
const linked = () => new Cancellation({ signal: controller.signal, timeoutMs: 100, clock });
const held = () => [clock.pendingTimers, getEventListeners(controller.signal, 'abort').length];

it('holds nothing while nobody listens, yet reads right', async () => {
  const [timed, signalled] = [linked(), new Cancellation({ parent: linked() })];
  expect([timed.aborted, timed.reason, ...held()]).toEqual([false, undefined, 0, 0]);
  await clock.advance(100);
  expect([timed.reason.code, timed.remainingMs()]).toEqual(['DEADLINE_EXCEEDED', 0]);
  controller.abort('gone');
  expect(signalled.signal.reason).toBe('gone');
});

it('holds a timer and a listener from the first listener to the last', () => {
  const child = new Cancellation({ parent: linked() });
  const listener = jest.fn();
  const leaves = [child.onAbort(listener), child.onAbort(listener)];
  leaves[0]();
  expect(held()).toEqual([1, 1]);
  leaves[1]();
  expect(held()).toEqual([0, 0]);
  controller.abort();
  expect(listener).not.toHaveBeenCalled();
});

it('shares one listener on a signal', () => {
  const signals = Array.from({ length: 20 }, () => linked().signal);
  expect(held()).toEqual([20, 1]);
  controller.abort('gone');
  expect(signals.map(({ reason }) => reason)).toEqual(Array(20).fill('gone'));
  expect(held()).toEqual([0, 0]);
});

it('aborts its children and not its parent, keeping the first reason', () => {
  const parent = new Cancellation();
  const middle = new Cancellation({ parent });
  const listener = jest.fn();
  new Cancellation({ parent: middle }).onAbort(listener);
  middle.abort();
  middle.abort('second');
  middle.onAbort(listener);
  expect(listener.mock.calls.flat().map(({ code }) => code)).toEqual(['CANCELLED', 'CANCELLED']);
  expect(parent.aborted).toBe(false);
});

it('lets its signal go on close, and still serves listeners', () => {
  const cancellation = linked();
  expect(cancellation.signal).toBe(cancellation.signal);
  cancellation.close();
  expect(held()).toEqual([0, 0]);
  const listener = jest.fn();
  cancellation.onAbort(listener);
  controller.abort('gone');
  expect(listener.mock.calls).toEqual([['gone']]);
});

it('runs a signal’s listeners in the context that asked for it', () => {
  const cancellation = new Cancellation();
  let seen;
  runInContext({ requestId: 'owner' }, () =>
    cancellation.signal.addEventListener('abort', () => (seen = currentRequestId())),
  );
  runInContext({ requestId: 'stranger' }, () => cancellation.abort());
  expect(seen).toBe('owner');
});

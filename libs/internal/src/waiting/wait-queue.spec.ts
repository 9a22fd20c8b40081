import { Cancellation } from 'nest-keel/context';
import { ManualClock } from 'nest-keel/testing';
import { WaitQueue } from './wait-queue.js';

it('passes over waiters whose shared abort is still on its way to them', async () => {
  const shared = new Cancellation();
  const heads = [];
  const queue = new WaitQueue(() => heads.push(queue.first?.request));
  const cancelled = ['a', 'b', 'c'].map((name) => queue.wait(name, shared).catch((why) => why));
  void queue.wait('live');

  shared.abort('gone');

  expect(await Promise.all(cancelled)).toEqual(['gone', 'gone', 'gone']);
  expect([heads, queue.size]).toEqual([['live'], 1]);
});

it('turns away a waiter that is cancelled already, and leaves no timer', async () => {
  const clock = new ManualClock();
  const cancellation = new Cancellation();
  cancellation.abort('gone');
  const queue = new WaitQueue();

  const wait = queue.wait('a', cancellation, { clock, afterMs: 10, answer: 'late' });

  await expect(wait).rejects.toBe('gone');
  expect([queue.size, clock.pendingTimers]).toEqual([0, 0]);
});

it('gives the answer of the expiry to those alone who had no other', async () => {
  const clock = new ManualClock();
  const queue = new WaitQueue();
  const expiry = { clock, afterMs: 10, answer: 'late' };
  const waits = ['a', 'b'].map((name) => queue.wait(name, undefined, expiry));

  queue.first.resolve('served');
  expect(clock.pendingTimers).toBe(1);
  await clock.advance(10);

  expect(await Promise.all(waits)).toEqual(['served', 'late']);
  expect(queue.size).toBe(0);
});

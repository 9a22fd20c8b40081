import { getEventListeners } from 'node:events';
import { setTimeout as realSleep } from 'node:timers/promises';
import {
  addLogFields,
  currentLogFields,
  currentRequestId,
  currentSignal,
  remainingMs,
  runInContext,
} from 'nest-keel/context';
import { currentTask, Semaphore, Tasks } from './index.js';
import { failWith, never, settle, setUp, untilAborted } from './tasks.fixture.js';

const boom = new Error('boom');

describe('run', () => {
  it('gives the result of sync and async functions', async () => {
    const { tasks } = setUp();
    expect(await tasks.run(() => 1)).toBe(1);
    expect(await tasks.run(async () => 2)).toBe(2);
  });

  it('logs a failure once and rethrows it, a synchronous one too', async () => {
    const { tasks, logs } = setUp();
    const importRows = () => {
      throw boom;
    };
    await expect(tasks.run(importRows)).rejects.toBe(boom);
    expect(logs.entries).toEqual([
      { level: 'error', message: 'A task failed', error: boom, fields: { task: 'importRows' } },
    ]);
  });

  it("obeys the caller's deadline, which is no failure of the task", async () => {
    const { tasks, clock, logs } = setUp();
    const result = runInContext({ timeoutMs: 50, clock }, () => tasks.run(untilAborted));
    result.catch(() => {});
    await clock.advance(50);
    await expect(result).rejects.toMatchObject({ code: 'DEADLINE_EXCEEDED' });
    expect(logs.entries).toEqual([]);
  });

  it('never starts under an aborted signal', async () => {
    const fn = jest.fn();
    await expect(setUp().tasks.run(fn, { signal: AbortSignal.abort(boom) })).rejects.toBe(boom);
    expect(fn).not.toHaveBeenCalled();
  });

  it('names the task and its parent, and keeps its log fields to itself', async () => {
    const { tasks } = setUp();
    await runInContext({ fields: { a: 1 } }, async () => {
      const inner = () => tasks.run(() => (addLogFields({ b: 2 }), currentTask()), { name: 'in' });
      expect(await tasks.run(inner, { name: 'out' })).toEqual({ name: 'in', parent: 'out' });
      expect(await tasks.run(() => currentTask())).toEqual({ name: 'task', parent: undefined });
      expect(currentTask()).toBeUndefined();
      expect(currentLogFields()).toEqual({ a: 1 });
    });
  });

  it('leaves no listener or timer behind', async () => {
    const { tasks, clock } = setUp({ stallMs: 10 });
    const { signal } = new AbortController();
    const use = (...args) => args.at(-1).signal.aborted;
    await runInContext({ timeoutMs: 1000, clock }, async () => {
      await tasks.run(use, { signal });
      await tasks.spawn(use, { signal }).wait();
      await tasks.map([1, 2], use, { signal });
      const group = tasks.group({ signal, limit: 1 });
      await Promise.all([group.add(use), group.add(use, { signal })]);
      await group.wait();
      expect(clock.pendingTimers).toBe(0);
    });
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });
});

describe('spawn', () => {
  it('keeps the request id and fields, and drops the signal and deadline', async () => {
    const { tasks, clock, sleep } = setUp();
    const request = new AbortController();
    const scope = {
      requestId: 'r1',
      fields: { a: 1 },
      signal: request.signal,
      timeoutMs: 5,
      clock,
    };
    const task = runInContext(scope, () =>
      tasks.spawn(async () => {
        await sleep(10);
        return [currentRequestId(), currentLogFields(), currentSignal().aborted, remainingMs()];
      }),
    );
    request.abort();
    await clock.advance(10);
    expect(await task.wait()).toEqual(['r1', { a: 1 }, false, Infinity]);
  });

  it('goes through started, ready, stop and wait, each safe to repeat', async () => {
    const { tasks, clock, sleep, logs } = setUp();
    const task = tasks.spawn(async (context) => {
      await sleep(10);
      context.ready();
      context.ready();
      return untilAborted(context).catch(() => 'flushed');
    });
    const ready = jest.fn();
    void task.ready.then(ready);
    await task.started;
    await clock.advance(9);
    expect(ready).not.toHaveBeenCalled();
    await clock.advance(1);
    expect(ready).toHaveBeenCalled();
    task.stop();
    task.stop();
    expect([await task.wait(), await task.wait()]).toEqual(['flushed', 'flushed']);
    expect(logs.entries).toEqual([]);
  });

  it('settles ready as the task does when that ends first', async () => {
    const { tasks } = setUp();
    await expect(tasks.spawn(() => 7).ready).resolves.toBeUndefined();
    const failed = tasks.spawn(failWith(boom));
    await expect(failed.ready).rejects.toBe(boom);
    await expect(failed.started).resolves.toBeUndefined();
  });

  it("takes the echo of a stop for no failure, Node's AbortError included", async () => {
    const { tasks, logs } = setUp();
    const own = tasks.spawn(({ stop, signal }) => (stop(), signal.throwIfAborted()));
    const timer = tasks.spawn(({ signal }) => realSleep(60_000, 0, { signal }));
    timer.stop();
    await expect(own.wait()).rejects.toMatchObject({ code: 'CANCELLED' });
    await expect(timer.wait()).rejects.toMatchObject({ name: 'AbortError' });
    expect(logs.entries).toEqual([]);
  });

  it('reports a failure in the clean-up of a stopped task', async () => {
    const { tasks, logs } = setUp();
    const task = tasks.spawn((context) => untilAborted(context).catch(failWith(boom)));
    task.stop();
    await expect(task.wait()).rejects.toBe(boom);
    expect(logs.at('error')).toMatchObject([{ error: boom }]);
  });
});

describe('onError', () => {
  it("replaces the log, in the task's scope but free of its abort", async () => {
    const seen = [];
    const onError = (error, task) => seen.push(error, task, currentRequestId(), currentSignal());
    const { tasks, logs } = setUp({ onError });
    runInContext({ requestId: 'r1' }, () => tasks.spawn(failWith(undefined), { name: 'mail' }));
    await settle();
    expect(seen).toEqual([undefined, { name: 'mail', parent: undefined }, 'r1', undefined]);
    expect(logs.entries).toEqual([]);
  });

  it('loses neither error when it fails itself', async () => {
    const broken = new Error('broken handler');
    const { tasks, logs } = setUp();
    await expect(tasks.run(failWith(boom), { onError: failWith(broken) })).rejects.toBe(boom);
    expect(logs.at('error').map(({ error }) => error)).toEqual([broken, boom]);
  });
});

describe('stalls', () => {
  it('warns once and does not cancel', async () => {
    const { tasks, clock, sleep, logs } = setUp();
    const task = tasks.spawn(({ signal }) => sleep(500).then(() => signal.aborted), {
      name: 'slow',
      stallMs: 100,
    });
    await clock.advance(99);
    expect(logs.entries).toEqual([]);
    await clock.advance(401);
    expect(await task.wait()).toBe(false);
    expect(logs.entries).toMatchObject([{ level: 'warn', fields: { task: 'slow' } }]);
  });

  it('calls onStall instead, and logs its failure', async () => {
    const { tasks, clock, logs } = setUp({ stallMs: 100 });
    const onStall = jest.fn(failWith(boom));
    tasks.spawn(never, { onStall });
    await clock.advance(100);
    expect(onStall.mock.calls).toEqual([[{ name: 'never', parent: undefined }]]);
    expect(logs.entries).toMatchObject([{ level: 'error', error: boom }]);
  });
});

describe('limiter', () => {
  it('holds a task back by weight, and frees the units however it ends', async () => {
    const limiter = new Semaphore(3);
    const { tasks, clock, sleep } = setUp({ limiter });
    tasks.spawn(() => sleep(10).then(failWith(boom)), { weight: 2 });
    const second = tasks.spawn(() => clock.now(), { weight: 2 });
    await clock.advance(10);
    expect(await second.wait()).toBe(10);
    expect(limiter.available).toBe(3);
  });

  it('lets a stopped task leave the queue without starting', async () => {
    const limiter = new Semaphore(1);
    const { tasks, logs } = setUp({ limiter });
    const fn = jest.fn();
    tasks.spawn(never);
    const queued = tasks.spawn(fn);
    queued.stop();
    await expect(queued.started).rejects.toMatchObject({ code: 'CANCELLED' });
    expect([limiter.waiting, fn.mock.calls, logs.entries]).toEqual([0, [], []]);
  });

  it('reports a task that a full queue refuses', async () => {
    const { tasks, logs } = setUp({ limiter: new Semaphore(1, { maxWaiting: 0 }) });
    tasks.spawn(never);
    await expect(tasks.spawn(never).wait()).rejects.toMatchObject({ code: 'RESOURCE_EXHAUSTED' });
    expect(logs.at('error')).toHaveLength(1);
  });
});

describe('bad options', () => {
  const { tasks } = setUp();
  const fn = () => {};
  it.each([
    [() => new Tasks({ graceMs: -1 }), 'Tasks: graceMs must be'],
    [() => new Tasks({ abortTimeoutMs: 2 ** 31 }), 'Tasks: abortTimeoutMs must be'],
    [() => new Tasks({ metrics: { durations: true } }), 'metrics has no "durations"'],
    [() => tasks.spawn(Promise.resolve()), 'Tasks.spawn: fn must be a function'],
    [() => tasks.spawn(), 'Tasks.spawn: fn must be given'],
    [() => tasks.spawn(fn, { stalMs: 1 }), 'options has no "stalMs"'],
    [() => tasks.spawn(fn, { onStall: fn }), 'onStall must be given with stallMs'],
    [() => tasks.run(fn, { trace: true }), 'Tasks.run: trace must be one of'],
    [() => tasks.run(fn, { policy: fn }), 'policy must be a policy'],
    [() => tasks.run(fn, { middleware: [undefined] }), 'each middleware must be a function'],
    [() => tasks.run(fn, { signal: new AbortController() }), 'signal must be an AbortSignal'],
    [() => tasks.run(fn, { weight: 2 }), 'weight must be given with a limiter'],
    [() => tasks.run(fn, { weight: 3, limiter: new Semaphore(2) }), 'from 1 to 2, got 3'],
    [() => tasks.group({ limit: 0 }), 'Tasks.group: limit must be'],
    [() => tasks.group().add(fn, { limit: 1 }), 'TaskGroup.add: options has no "limit"'],
    [() => tasks.map({}, fn), 'Tasks.map: items must be an iterable'],
    [() => tasks.all(undefined, fn), 'Tasks.all: items must be an iterable'],
  ])('%#: throws at once and names the mistake', (call, message) => {
    expect(call).toThrow(message);
  });
});

import fc from 'fast-check';
import { currentRequestId, runInContext } from 'nest-keel/context';
import { controlled, down, environment, track } from '../../core/policy.fixture.js';
import { bulkhead, BulkheadFullError, pipeline, timeout } from '../../index.js';

it('refuses at once past its limit, having no queue by default', async () => {
  const policy = bulkhead({ limit: 1 });
  track(policy.execute(controlled()));
  await expect(policy.execute(() => 1)).rejects.toBeInstanceOf(BulkheadFullError);
});

it('runs a waiter in its own context', async () => {
  const policy = bulkhead({ limit: 1, queue: 2 });
  const calls = ['a', 'b', 'c'].map((requestId) =>
    runInContext({ requestId }, () => policy.execute(async () => currentRequestId())),
  );
  expect(await Promise.all(calls)).toEqual(['a', 'b', 'c']);
});

it('passes the place on when a waiter is aborted just as it gets it', async () => {
  const policy = bulkhead({ limit: 1, queue: 2 });
  const controller = new AbortController();
  const skipped = jest.fn();
  const first = Promise.resolve();
  track(policy.execute(() => first));
  void first.then(() => controller.abort());
  track(policy.execute(skipped, { signal: controller.signal }));
  await expect(policy.execute(() => 'third')).resolves.toBe('third');
  expect(skipped).not.toHaveBeenCalled();
});

it('agrees with a simple model over random interleavings', async () => {
  const step = fc.tuple(
    fc.constantFrom('call', 'call', 'call', 'resolve', 'reject', 'abort', 'tick'),
    fc.nat(30),
  );
  const settings = fc.record({
    limit: fc.integer({ min: 1, max: 3 }),
    queue: fc.nat(3),
    queueTimeoutMs: fc.constantFrom(undefined, 25),
  });
  const steps = fc.array(step, { maxLength: 60, size: 'max' });

  const property = fc.asyncProperty(settings, steps, async (options, script) => {
    const { clock } = environment();
    const policy = bulkhead({ ...options, clock });
    const calls = [];
    const started = [];
    const model = { running: [], waiting: [], started: [] };
    const start = (call) => (model.running.push(call), model.started.push(call.id));
    const answer = (call, outcome) => {
      call.expected ??= outcome;
      model.waiting = model.waiting.filter((other) => other !== call);
    };

    for (const [action, pick] of script) {
      if (action === 'call') {
        const controller = new AbortController();
        const call = { id: calls.length, at: clock.now(), controller, work: controlled() };
        const fn = () => (started.push(call.id), call.work());
        call.seen = track(policy.execute(fn, { signal: controller.signal }));
        calls.push(call);
        if (model.running.length < options.limit) start(call);
        else if (model.waiting.length < options.queue) model.waiting.push(call);
        else answer(call, 'BulkheadFullError');
      } else if (action === 'tick') {
        await clock.advance(pick);
        const late = model.waiting.filter(({ at }) => clock.now() - at >= options.queueTimeoutMs);
        for (const call of late) answer(call, 'BulkheadFullError');
      } else if (action === 'abort' && calls.length > 0) {
        const call = calls.at(-1 - (pick % Math.min(5, calls.length)));
        call.controller.abort();
        answer(call, 'AbortError');
      } else if (action !== 'abort' && model.running.length > 0) {
        const [call] = model.running.splice(pick % model.running.length, 1);
        call.work.calls[0][action](action === 'resolve' ? 'ok' : down);
        answer(call, action === 'resolve' ? 'ok' : 'Error');
        if (model.waiting.length > 0) start(model.waiting.shift());
      }
      await clock.advance(0);
      expect(started).toEqual(model.started);
      const outcomes = calls.map(({ seen }) => seen.value ?? seen.error?.name);
      expect(outcomes).toEqual(calls.map(({ expected }) => expected));
      expect(clock.pendingTimers).toBe(options.queueTimeoutMs ? model.waiting.length : 0);
    }
  });
  await fc.assert(property);
});

it('tells a full queue from a wait that ran out', async () => {
  const { clock } = environment();
  const policy = bulkhead({ name: 'pdf', limit: 1, queue: 1, queueTimeoutMs: 600, clock });
  const calls = [1, 2, 3].map(() => track(policy.execute(controlled())));
  await clock.advance(600);
  expect(calls.map(({ error }) => error?.message)).toEqual([
    undefined,
    'Bulkhead "pdf" had no place within 600 ms',
    'Bulkhead "pdf" is full',
  ]);
});

it('keeps the place of work that a timeout inside it has abandoned', async () => {
  const env = environment();
  const policy = bulkhead({ limit: 1, queue: Infinity });
  const work = controlled();
  track(pipeline(policy, timeout(10, env)).execute(work));
  await env.clock.advance(10);
  track(policy.execute(work));
  expect(policy.gauges).toEqual({ running: 1, queued: 1 });
  work.calls[0].resolve();
  await env.clock.advance(0);
  expect(policy.gauges).toEqual({ running: 1, queued: 0 });
});

it.each([
  [{ limit: undefined }, 'limit must be given'],
  [{ limit: 0 }, 'limit must be a whole number from 1'],
  [{ queue: -1 }, 'queue must be a whole number from 0'],
  [{ queueTimeoutMs: '1s' }, 'queueTimeoutMs must be'],
  [{ name: 7 }, 'name must be'],
  [{ size: 1 }, 'options has no "size"'],
])('refuses %p', (options, message) => {
  expect(() => bulkhead({ limit: 1, ...options })).toThrow(`bulkhead: ${message}`);
});

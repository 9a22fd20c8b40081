import { runInContext } from 'nest-keel/context';
import { controlled, environment, hanging, listening, track } from '../core/policy.fixture.js';
import { bulkhead, circuitBreaker, hedge, pipeline, rateLimit, retry, timeout } from '../index.js';

let env, clock, breaker, queue;
beforeEach(() => {
  ({ clock } = env = environment());
  breaker = circuitBreaker({ threshold: 1, ...env });
  queue = bulkhead({ limit: 1, queue: 10, ...env });
});

const deadline = { execute: (fn) => runInContext({ timeoutMs: 100, clock }, fn) };
const afterAwait = { execute: async (fn) => (await null, fn()) };

describe.each([
  ['a timeout inside the breaker', () => [breaker, timeout(100, env)]],
  ['a timeout outside the breaker', () => [timeout(100, env), breaker]],
  ['a context’s deadline inside the breaker', () => [breaker, deadline]],
  ['a context’s deadline outside the breaker', () => [deadline, breaker]],
  ['the outer of two timeouts', () => [breaker, timeout(100, env), timeout(500, env)]],
  ['a timeout under a retry', () => [breaker, retry({ attempts: 1 }), timeout(100, env)]],
  ['a timeout far above the queue', () => [timeout(100, env), breaker, afterAwait]],
])('%s', (_, layers) => {
  async function timesOut(...inner) {
    const work = inner.pop();
    const call = track(pipeline(...layers(), ...inner).execute(work));
    await clock.advance(100);
    expect(call.error.code).toBe('DEADLINE_EXCEEDED');
    return breaker.stats.failures;
  }

  it('is not counted while the call waits in a bulkhead', async () => {
    track(queue.execute(hanging));
    const work = jest.fn();
    expect(await timesOut(queue, work)).toBe(0);
    expect([breaker.state, breaker.lastFailure]).toEqual(['closed', undefined]);
    expect(work).not.toHaveBeenCalled();
  });

  it('is not counted when the call passed a rate limit and waits in a bulkhead', async () => {
    track(queue.execute(hanging));
    const limit = rateLimit({ limit: 5, perMs: 10, maxWaitMs: 50, ...env });
    expect(await timesOut(limit, queue, hanging)).toBe(0);
  });

  it('is not counted while the call waits for a rate limit whose timer is late', async () => {
    const late = {
      now: () => clock.now(),
      wallTime: () => 0,
      setTimer: (fn, ms) => clock.setTimer(fn, ms + 500),
    };
    const limit = rateLimit({ limit: 1, perMs: 50, maxWaitMs: 90, clock: late });
    await limit.execute(() => 1);
    expect(await timesOut(limit, hanging)).toBe(0);
  });

  it('is counted once the call has left the queue', async () => {
    const holder = controlled();
    track(queue.execute(holder));
    clock.setTimer(() => holder.calls[0].resolve(), 50);
    expect(await timesOut(queue, listening)).toBe(1);
  });

  it('is counted when one attempt of a hedge runs and the other waits', async () => {
    expect(await timesOut(hedge({ delayMs: 10, ...env }), queue, listening)).toBe(1);
  });

  it('is counted when one of several parallel calls runs and the others wait', async () => {
    const fanOut = () => Promise.all([1, 2, 3].map(() => queue.execute(listening)));
    expect(await timesOut(fanOut)).toBe(1);
  });
});

it('tells apart the calls that share one deadline', async () => {
  const other = circuitBreaker(env);
  track(queue.execute(hanging));
  const both = () =>
    Promise.all([pipeline(breaker, queue).execute(hanging), other.execute(hanging)]);
  track(deadline.execute(both));
  await clock.advance(100);
  expect([breaker.stats.failures, other.stats.failures]).toEqual([0, 1]);
});

it('does not ask failureIf, and lets another probe through', async () => {
  const strict = circuitBreaker({ threshold: 1, cooldownMs: 10, failureIf: () => true, ...env });
  track(strict.execute(() => Promise.reject(new Error('down'))));
  track(queue.execute(hanging));
  await clock.advance(10);
  track(pipeline(strict, timeout(100, env), queue).execute(hanging));
  await clock.advance(100);
  expect([strict.state, strict.stats.failures]).toEqual(['half-open', 1]);
  await expect(strict.execute(() => 'probe')).resolves.toBe('probe');
});

it('counts a timeout after an earlier wait of the same call has expired', async () => {
  const brief = bulkhead({ limit: 1, queue: 1, queueTimeoutMs: 10, ...env });
  track(brief.execute(hanging));
  track(pipeline(breaker, timeout(100, env)).execute(() => brief.execute(hanging).catch(hanging)));
  await clock.advance(100);
  expect(breaker.state).toBe('open');
});

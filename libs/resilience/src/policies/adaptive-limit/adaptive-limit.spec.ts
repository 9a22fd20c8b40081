import { CallerDeadline, runWithCancellation } from 'nest-keel/context';
import {
  AdaptiveLimit,
  adaptiveLimit,
  circuitBreaker,
  isRefusal,
  LimitExceededError,
  pipeline,
  timeout,
} from 'nest-keel/resilience';
import { controlled, environment, hanging, listening, track } from '../../core/policy.fixture.js';

describe('adaptiveLimit', () => {
  let env;
  beforeEach(() => (env = environment()));

  it('queues as many calls as its limit for maxWaitMs, and refuses the rest at once', async () => {
    const policy = adaptiveLimit({ maxLimit: 2, maxWaitMs: 50, ...env });
    const work = controlled();
    const calls = Array.from({ length: 5 }, () => track(policy.execute(work)));
    await env.clock.advance(49);
    expect(work.calls).toHaveLength(2);
    expect(calls[4].error).toBeInstanceOf(LimitExceededError);
    expect(calls[4].error.code).toBe('UNAVAILABLE');

    work.calls[0].resolve('done');
    await env.clock.advance(1);
    expect(work.calls).toHaveLength(3);
    expect(calls.map(({ status }) => status)).toEqual([
      'fulfilled',
      'pending',
      'pending',
      'rejected',
      'rejected',
    ]);
    expect(isRefusal(calls[3].error)).toBe(true);
    expect(env.clock.pendingTimers).toBe(0);
  });

  it('never runs a waiting call that was aborted', async () => {
    const policy = adaptiveLimit({ maxLimit: 1, ...env });
    const work = controlled();
    const controller = new AbortController();
    void policy.execute(work);
    const waiting = track(policy.execute(work, { signal: controller.signal }));
    controller.abort('left');
    work.calls[0].resolve();
    await env.clock.advance(0);
    expect([waiting.error, work.calls.length]).toEqual(['left', 1]);
    expect(await policy.execute(() => 'free')).toBe('free');
  });

  it('keeps the place of work that a timeout inside it has abandoned', async () => {
    const limit = adaptiveLimit({ maxLimit: 1, maxWaitMs: 0, ...env });
    const work = controlled();
    track(pipeline(limit, timeout(10, env)).execute(work));
    await env.clock.advance(10);
    await expect(limit.execute(() => 1)).rejects.toThrow(LimitExceededError);
    work.calls[0].resolve();
    await env.clock.advance(0);
    expect(await limit.execute(() => 1)).toBe(1);
  });

  it('keeps a breaker from counting a call that timed out in its queue', async () => {
    const limit = adaptiveLimit({ maxLimit: 1, ...env });
    const breaker = circuitBreaker({ threshold: 1, ...env });
    void limit.execute(hanging);
    const call = track(pipeline(breaker, timeout(10, env), limit).execute(hanging));
    await env.clock.advance(10);
    expect([call.error.code, breaker.state]).toEqual(['DEADLINE_EXCEEDED', 'closed']);
  });

  describe('when every call ends at 100 ms', () => {
    async function limitAfter(call) {
      const limit = adaptiveLimit(env);
      for (let count = 0; count < 60; count++) {
        track(call(limit));
        await env.clock.advance(10);
      }
      return limit;
    }
    const deadline = () => timeout(100, env);

    it.each([
      ['inside', (limit) => pipeline(limit, deadline()).execute(listening)],
      ['outside', (limit) => pipeline(deadline(), limit).execute(listening)],
    ])('falls to minLimit for a timeout %s it, until a quiet spell', async (_, call) => {
      const limit = await limitAfter(call);
      expect(limit.limit).toBe(8);
      await env.clock.advance(6000);
      await limit.execute(() => {});
      expect(limit.limit).toBe(200);
    });

    it('stays for a deadline that a caller chose', async () => {
      const limit = await limitAfter((policy) =>
        runWithCancellation(new CallerDeadline(100, env.clock), () => policy.execute(listening)),
      );
      expect(limit.limit).toBe(200);
    });

    it('stays for errors that are no timeouts', async () => {
      const failLater = () => new Promise((_, reject) => env.clock.setTimer(reject, 100));
      expect((await limitAfter((policy) => policy.execute(failLater))).limit).toBe(200);
    });
  });

  it.each([
    [{ maxLimit: 4 }, 4],
    [{ minLimit: 2000 }, 2000],
    [{ initialLimit: 3 }, 3],
    [{ initialLimit: 5000 }, 5000],
  ])('lets the defaults give way to %j', (options, limit) => {
    expect(adaptiveLimit(options).limit).toBe(limit);
  });

  it.each([
    [{ minLimit: 5, maxLimit: 4 }, 'maxLimit must be a whole number from 5'],
    [{ maxLimit: 4, initialLimit: 5 }, 'initialLimit must be a whole number from 1 to 4'],
    [{ maxWaitMs: -1 }, 'maxWaitMs must be'],
    [{ limit: 4 }, 'has no "limit"'],
  ])('refuses %j', (options, message) => {
    expect(() => adaptiveLimit(options)).toThrow(message);
  });

  it('works as a decorator', async () => {
    class Search {
      @AdaptiveLimit({ maxLimit: 1, maxWaitMs: 0 })
      find() {
        return hanging();
      }
    }
    const search = new Search();
    void search.find();
    await expect(search.find()).rejects.toThrow('"Search.find" is full at 1 calls');
  });
});

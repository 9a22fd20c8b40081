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

  it('passes the place on when a waiter is aborted just as it gets it', async () => {
    const policy = adaptiveLimit({ maxLimit: 1, ...env });
    const controller = new AbortController();
    const skipped = jest.fn();
    const first = Promise.resolve();
    track(policy.execute(() => first));
    void first.then(() => controller.abort());
    track(policy.execute(skipped, { signal: controller.signal }));
    await env.clock.advance(0);
    expect(skipped).not.toHaveBeenCalled();
    expect(policy.gauges).toEqual({ limit: 1, running: 0, queued: 0 });
  });

  it('shows its load, and names itself in a refusal', async () => {
    const policy = adaptiveLimit({ name: 'search', maxLimit: 2, ...env });
    for (let call = 0; call < 3; call++) track(policy.execute(hanging));
    expect(policy.gauges).toEqual({ limit: 2, running: 2, queued: 1 });
    track(policy.execute(hanging));
    await expect(policy.execute(hanging)).rejects.toMatchObject({
      name: 'LimitExceededError',
      meta: { policy: 'search' },
    });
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
    async function limitAfter(call, limit = adaptiveLimit(env)) {
      for (let count = 0; count < 60; count++) {
        track(call(limit));
        await env.clock.advance(10);
      }
      return limit;
    }
    const deadline = () => timeout(100, env);
    const failLater = (error?) => () =>
      new Promise((_, reject) => env.clock.setTimer(() => reject(error), 100));
    const leaveAfter = (ms) => (policy) => {
      const caller = new AbortController();
      env.clock.setTimer(() => caller.abort('left'), ms);
      return policy.execute(listening, { signal: caller.signal });
    };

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

    it("falls for another client's TimeoutError", async () => {
      const expired = new DOMException('Too slow', 'TimeoutError');
      expect((await limitAfter((policy) => policy.execute(failLater(expired)))).limit).toBe(8);
    });

    it('stays for callers who leave a call that is not late', async () => {
      expect((await limitAfter(leaveAfter(100))).limit).toBe(200);
    });

    it('falls for callers who leave calls that have become late', async () => {
      const answer = () => new Promise((resolve) => env.clock.setTimer(resolve, 10));
      const limit = await limitAfter((policy) => policy.execute(answer));
      expect((await limitAfter(leaveAfter(100), limit)).limit).toBeLessThan(20);
    });

    it('stays for errors that are no timeouts', async () => {
      expect((await limitAfter((policy) => policy.execute(failLater()))).limit).toBe(200);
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
    [{ minLimit: 0 }, 'adaptiveLimit: minLimit must be'],
    [{ name: 7 }, 'name must be'],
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

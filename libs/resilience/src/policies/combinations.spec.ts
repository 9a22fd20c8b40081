import { runInContext } from 'nest-keel/context';
import {
  controlled,
  down,
  environment,
  failing,
  hanging,
  listening,
  play,
  track,
} from '../core/policy.fixture.js';
import {
  bulkhead,
  BulkheadFullError,
  circuitBreaker,
  CircuitOpenError,
  fallback,
  hedge,
  pipeline,
  rateLimit,
  retry,
  timeout,
  TimeoutError,
} from '../index.js';

let env, clock;
beforeEach(() => ({ clock } = env = environment()));
afterEach(() => expect(clock.pendingTimers).toBe(0));

it('nests a pipeline first outermost, with the arguments for each', async () => {
  const order = [];
  const own = (name) => ({ execute: async (fn, { args }) => (order.push(name + args), fn()) });
  await pipeline(own('a'), pipeline(own('b'), own('c'))).execute(() => 1, { args: [1] });
  expect(order).toEqual(['a1', 'b1', 'c1']);
  await expect(pipeline().execute(() => 1)).resolves.toBe(1);
});

it('counts an exhausted retry once, with a fresh timeout for each attempt', async () => {
  const breaker = circuitBreaker({ threshold: 2, ...env });
  const policy = pipeline(
    fallback((error) => error),
    breaker,
    retry({ backoff: 10, ...env }),
    timeout(100, env),
  );
  const fn = jest.fn(hanging);
  for (const state of ['closed', 'open']) {
    const call = track(policy.execute(fn));
    await clock.advance(319);
    expect(call.status).toBe('pending');
    await clock.advance(1);
    expect([call.value.name, breaker.state]).toEqual(['TimeoutError', state]);
  }
  expect(await policy.execute(fn)).toBeInstanceOf(CircuitOpenError);
  expect(fn).toHaveBeenCalledTimes(6);
});

it('stops a retry at the breaker that it has opened', async () => {
  const fn = jest.fn(failing);
  const policy = pipeline(
    retry({ attempts: 9, backoff: 0 }),
    circuitBreaker({ threshold: 2, ...env }),
  );
  await expect(policy.execute(fn)).rejects.toBeInstanceOf(CircuitOpenError);
  expect(fn).toHaveBeenCalledTimes(2);
});

describe.each([hanging, listening])('with work that is %p', (work) => {
  it.each(['inside', 'outside'])('a timeout %s trips the breaker', async (where) => {
    const breaker = circuitBreaker({ threshold: 1, ...env });
    const layers = [breaker, timeout(100, env)];
    const call = track(pipeline(...(where === 'inside' ? layers : layers.reverse())).execute(work));
    await clock.advance(100);
    expect(call.error).toBeInstanceOf(TimeoutError);
    expect([breaker.state, breaker.stats.failures]).toEqual(['open', 1]);
  });

  it('a timeout on top bounds the whole, and nothing runs after it', async () => {
    const [fn, handler] = [jest.fn(work), jest.fn()];
    const policy = pipeline(
      timeout(150, env),
      fallback(handler),
      retry({ backoff: 0 }),
      timeout(100, env),
    );
    const call = track(policy.execute(fn));
    await clock.advance(1000);
    expect(call.error.timeoutMs).toBe(150);
    expect([fn.mock.calls.length, handler.mock.calls.length]).toEqual([2, 0]);
  });

  it('a caller’s abort is no outcome, through every policy', async () => {
    const breaker = circuitBreaker({ threshold: 1, ...env });
    const policy = pipeline(
      fallback(() => 'substitute'),
      breaker,
      retry(env),
      hedge({ delayMs: 10, ...env }),
      rateLimit({ limit: 5, perMs: 10, ...env }),
      bulkhead({ limit: 5 }),
      timeout(100, env),
    );
    const controller = new AbortController();
    const call = track(runInContext({ signal: controller.signal }, () => policy.execute(work)));
    controller.abort(down);
    await clock.advance(0);
    expect(call.error).toBe(down);
    expect(breaker.stats).toMatchObject({ failures: 0, successes: 0 });
  });
});

it.each(['inside', 'outside'])('holds a bulkhead’s place past a timeout %s it', async (where) => {
  const layers = [bulkhead({ limit: 1 }), timeout(100, env)];
  const policy = pipeline(...(where === 'inside' ? layers : layers.reverse()));
  const work = controlled();
  const call = track(policy.execute(work));
  await clock.advance(100);
  expect(call.error).toBeInstanceOf(TimeoutError);
  await expect(policy.execute(() => 1)).rejects.toBeInstanceOf(BulkheadFullError);
  work.calls[0].reject(down);
  await clock.advance(0);
  await expect(policy.execute(() => 1)).resolves.toBe(1);
});

it('holds a bulkhead’s place for a hedge’s loser, which no breaker counts', async () => {
  const breaker = circuitBreaker(env);
  const policy = pipeline(bulkhead({ limit: 1 }), hedge({ delayMs: 10, ...env }), breaker);
  const work = controlled();
  track(policy.execute(work));
  await clock.advance(10);
  work.calls[1].resolve();
  await clock.advance(0);
  await expect(policy.execute(() => 1)).rejects.toBeInstanceOf(BulkheadFullError);
  work.calls[0].reject(down);
  await clock.advance(0);
  await expect(policy.execute(() => 1)).resolves.toBe(1);
  expect(breaker.stats).toMatchObject({ successes: 2, failures: 0 });
});

it('neither retries nor counts a rate limit’s refusal', async () => {
  const breaker = circuitBreaker({ threshold: 1, ...env });
  await play(pipeline(retry(env), breaker, rateLimit({ limit: 1, perMs: 10, ...env })), 'SS');
  expect([breaker.state, breaker.stats.calls]).toEqual(['closed', 2]);
});

describe('three nested layers of three attempts over a dead dependency', () => {
  async function load(options, calls) {
    const layer = () => retry({ attempts: 3, backoff: 0, ...options });
    const policy = pipeline(layer(), layer(), layer());
    let reached = 0;
    const dead = () => (reached++, failing());
    for (let call = 0; call < calls; call++) await policy.execute(dead).catch(() => {});
    return reached / calls;
  }

  it('multiply the load by 27 unprotected', async () => {
    expect(await load({}, 10)).toBe(27);
  });

  it('add at most a fifth with budgets and skipExhausted, over 10,000 calls', async () => {
    const factor = await load(
      { budget: { ratio: 0.1, reserve: 100 }, skipExhausted: true },
      10_000,
    );
    expect(factor).toBeGreaterThan(1.1);
    expect(factor).toBeLessThanOrEqual(1.2);
  });
});

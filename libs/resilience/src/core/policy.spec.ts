import { getEventListeners } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { addLogFields, currentLogFields, runInContext } from 'nest-keel/context';
import { of } from 'rxjs';
import {
  bulkhead,
  circuitBreaker,
  fallback,
  hedge,
  pipeline,
  rateLimit,
  retry,
  timeout,
} from '../index.js';
import { down, environment, hanging, listening, track } from './policy.fixture.js';

const FACTORIES = {
  retry: (env) => retry({ backoff: 0, ...env }),
  'retry with skipExhausted': (env) => retry({ backoff: 0, skipExhausted: true, ...env }),
  circuitBreaker: (env) => circuitBreaker(env),
  timeout: (env) => timeout(1000, env),
  fallback: (env) => fallback((error) => Promise.reject(error), env),
  bulkhead: (env) => bulkhead({ limit: 50, ...env }),
  rateLimit: (env) => rateLimit({ limit: 50, perMs: 1, ...env }),
  hedge: (env) => hedge({ delayMs: 1000, ...env }),
  pipeline: (env) => pipeline(circuitBreaker(env), retry({ backoff: 0 }), timeout(1000, env)),
};

describe.each(Object.keys(FACTORIES))('%s', (name) => {
  let env, policy;
  beforeEach(() => (policy = FACTORIES[name]((env = environment()))));
  afterEach(() => expect(env.clock.pendingTimers).toBe(0));

  it('gives the value, calling the work once with no arguments', async () => {
    const fn = jest.fn(() => 7);
    await expect(policy.execute(fn, { args: [1] })).resolves.toBe(7);
    expect(fn.mock.calls).toEqual([[]]);
  });

  it.each([down, undefined])('turns a synchronous throw of %s into a rejection', async (thrown) => {
    const call = policy.execute(() => {
      throw thrown;
    });
    await expect(call).rejects.toBe(thrown);
  });

  it('never starts under a spent signal or deadline', async () => {
    const fn = jest.fn();
    const signal = AbortSignal.abort('gone');
    await expect(policy.execute(fn, { signal })).rejects.toBe('gone');
    await expect(runInContext({ signal }, () => policy.execute(fn))).rejects.toBe('gone');
    await expect(runInContext({ timeoutMs: 0 }, () => policy.execute(fn))).rejects.toMatchObject({
      code: 'DEADLINE_EXCEEDED',
    });
    expect(fn).not.toHaveBeenCalled();
  });

  it('rejects with the caller’s own reason, and tries nothing more', async () => {
    const controller = new AbortController();
    const { signal } = controller;
    const fn = jest.fn(listening);
    const calls = [
      policy.execute(hanging, { signal }),
      policy.execute(fn, { signal }),
      runInContext({ signal }, () => policy.execute(fn)),
    ].map(track);
    controller.abort('gone');
    await env.clock.advance(5000);
    expect(calls.map(({ error }) => error)).toEqual(['gone', 'gone', 'gone']);
    expect(fn).toHaveBeenCalledTimes(2);
  });

  it('holds one listener on a shared signal, and none afterwards', async () => {
    const { signal } = new AbortController();
    const calls = Array.from({ length: 20 }, () => policy.execute(async () => 1, { signal }));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    await Promise.all(calls);
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
  });

  it('runs the work in the caller’s scope', async () => {
    await runInContext({}, async () => {
      await policy.execute(() => addLogFields({ seen: true }));
      expect(currentLogFields()).toEqual({ seen: true });
    });
  });

  it('does not take an Observable for a success', async () => {
    await expect(policy.execute(async () => of(1))).rejects.toThrow(/got an Observable/);
  });

  it('refuses a controller given for a signal', async () => {
    const call = policy.execute(() => 1, { signal: new AbortController() });
    await expect(call).rejects.toThrow(/signal must be an AbortSignal/);
  });
});

it.each([
  [() => retry({ attempts: 0 }), /^retry: attempts must be .* got 0/],
  [() => retry({ maxAttempts: 3 }), /has no "maxAttempts"/],
  [() => retry(3), /options must be an object/],
  [() => retry({ backoff: NaN }), /backoff must be/],
  [() => retry({ maxDelayMs: 2 ** 31 }), /maxDelayMs must be/],
  [() => retry({ on: [undefined] }), /on\[0\] must be/],
  [() => retry({ attemptsByError: [Error, 2] }), /attemptsByError\[0\] must be a pair/],
  [() => retry({ attemptsByError: [[Error, 0]] }), /attemptsByError\[0\]\[1\]/],
  [() => retry({ budget: { ratio: -1 } }), /budget.ratio/],
  [() => retry({ random: 0.5 }), /random must be a function/],
  [() => circuitBreaker({ threshold: 0.5 }), /threshold must be/],
  [() => circuitBreaker({ threshold: '5' }), /threshold must be/],
  [() => circuitBreaker({ threshold: null }), /threshold must be/],
  [() => circuitBreaker({ logger: {} }), /logger must be a LogSink/],
  [() => timeout(0), /timeoutMs must be/],
  [() => timeout(), /timeoutMs must be given/],
  [() => fallback('method'), /handler must be a function/],
  [() => bulkhead({}), /limit must be given/],
  [() => bulkhead({ limit: 1, queue: -1 }), /queue must be/],
  [() => rateLimit({ limit: 1 }), /perMs must be given/],
  [() => hedge({ attempts: 2 }), /delayMs must be given/],
  [() => pipeline(retry(), retry), /policy 2 must be an object with an execute method/],
])('refuses bad options: %#', (make, message) => expect(make).toThrow(message));

it('keeps Nest and RxJS out of every policy, however indirectly', () => {
  const root = resolve(__dirname, '..');
  const files = new Set(
    readdirSync(root, { recursive: true })
      .filter((name) => name.endsWith('.policy.ts'))
      .map((name) => join(root, name)),
  );
  const packages = new Set();
  for (const file of files) {
    for (const [, from] of readFileSync(file, 'utf8').matchAll(/ from '([^']+)';/g)) {
      if (from.startsWith('.')) files.add(resolve(dirname(file), from.replace(/js$/, 'ts')));
      else if (!from.startsWith('node:')) packages.add(from);
    }
  }
  expect([...packages].sort()).toEqual([
    '#internal',
    'lru-cache',
    'nest-keel/context',
    'nest-keel/errors',
  ]);
});

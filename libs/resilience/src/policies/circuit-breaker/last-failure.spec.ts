import { inspect } from 'node:util';
import { AppError } from 'nest-keel/errors';
import { down, environment, hanging, play, track } from '../../core/policy.fixture.js';
import { circuitBreaker, pipeline, timeout, TimeoutError } from '../../index.js';

const failWith = (policy, error, ...args) =>
  policy.execute(() => Promise.reject(error), { args }).catch((thrown) => thrown);

it('is the last error that counted, and outlasts successes and a reset', async () => {
  const breaker = circuitBreaker(environment());
  expect(breaker.lastFailure).toBeUndefined();
  await failWith(breaker, new Error('earlier'));
  await play(breaker, 'FS');
  await failWith(breaker, AppError.notFound());
  breaker.reset();
  expect(breaker.lastFailure).toBe(down);
});

it('is set by the time onStateChange runs, and stays out of refusals', async () => {
  const seen = [];
  const onStateChange = () => seen.push(breaker.lastFailure);
  const breaker = circuitBreaker({ threshold: 1, onStateChange, ...environment() });
  const failure = await failWith(breaker, new Error('another caller’s data'));
  expect(seen).toEqual([failure]);
  const refusal = await failWith(breaker, down);
  expect([refusal.name, refusal.cause]).toEqual(['CircuitOpenError', undefined]);
  expect(inspect(refusal, { showHidden: true, depth: 5 })).not.toContain('another caller');
  expect(breaker.lastFailure).toBe(failure);
});

it('is the error of a timeout outside the breaker', async () => {
  const env = environment();
  const breaker = circuitBreaker(env);
  track(pipeline(timeout(10, env), breaker).execute(hanging));
  await env.clock.advance(10);
  expect(breaker.lastFailure).toBeInstanceOf(TimeoutError);
});

it('is kept for each key, and the breaker has the latest', async () => {
  const breaker = circuitBreaker({ key: (key: string) => key, ...environment() });
  const first = await failWith(breaker, new Error('a'), 'a');
  const second = await failWith(breaker, new Error('b'), 'b');
  const failures = ['a', 'b', 'c'].map((key) => breaker.circuit(key).lastFailure);
  expect([...failures, breaker.lastFailure]).toEqual([first, second, undefined, second]);
});

import { addLogFields, currentLogFields, currentSignal, runInContext } from 'nest-keel/context';
import { defer, lastValueFrom, Observable, of, throwError } from 'rxjs';
import { down, environment } from '../../core/policy.fixture.js';
import {
  bulkhead,
  circuitBreaker,
  currentAttempt,
  pipeline,
  Retry,
  retry,
  timeout,
} from '../../index.js';

const quick = (options = {}) => retry({ backoff: 0, ...options });
async function attemptsSeenUnder(policy, read: () => unknown = currentAttempt) {
  const seen = [];
  const work = async () => {
    await null;
    seen.push(read());
    throw down;
  };
  await policy.execute(work).catch(() => {});
  return seen;
}

it('is 1 outside a retry, and after one', async () => {
  expect(currentAttempt()).toBe(1);
  await attemptsSeenUnder(quick());
  expect(currentAttempt()).toBe(1);
});

it.each([{}, { skipExhausted: true }, { onSettled() {} }])(
  'counts from 1 through other policies, with %p',
  async (options) => {
    const env = environment();
    const policy = pipeline(
      quick(options),
      circuitBreaker(env),
      bulkhead({ limit: 1 }),
      timeout(50, env),
    );
    expect(await attemptsSeenUnder(policy)).toEqual([1, 2, 3]);
  },
);

it('is the innermost retry’s', async () => {
  const nested = pipeline(quick(), quick({ attempts: 2 }));
  expect(await attemptsSeenUnder(nested)).toEqual([1, 2, 1, 2, 1, 2]);
  const settling = {
    execute: (fn) =>
      quick()
        .settle(fn)
        .then(() => Promise.reject(down)),
  };
  expect(await attemptsSeenUnder(pipeline(quick({ attempts: 2 }), settling))).toEqual([
    1, 2, 3, 1, 2, 3,
  ]);
});

it('keeps concurrent calls apart', async () => {
  const policy = quick();
  const both = await Promise.all([attemptsSeenUnder(policy), attemptsSeenUnder(policy)]);
  expect(both).toEqual([
    [1, 2, 3],
    [1, 2, 3],
  ]);
});

it('is 1 in detached work', async () => {
  const detached = () => runInContext({ detached: true }, currentAttempt);
  expect(await attemptsSeenUnder(quick(), detached)).toEqual([1, 1, 1]);
});

it('leaves every attempt the caller’s signal and log fields', async () => {
  await runInContext({ signal: new AbortController().signal }, async () => {
    const signals = await attemptsSeenUnder(quick(), () => {
      addLogFields({ attempt: currentAttempt() });
      return currentSignal();
    });
    expect(signals.map((signal) => signal === currentSignal())).toEqual([true, true, true]);
    expect(currentLogFields()).toEqual({ attempt: 3 });
  });
});

it('works in a method that returns an Observable', async () => {
  class Service {
    @Retry({ backoff: 0 })
    read(): Observable<number> {
      return defer(() => (currentAttempt() < 3 ? throwError(() => down) : of(currentAttempt())));
    }
  }
  await expect(lastValueFrom(new Service().read())).resolves.toBe(3);
});

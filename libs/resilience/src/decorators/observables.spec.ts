import { Logger } from '@nestjs/common';
import { currentSignal, remainingMs } from 'nest-keel/context';
import { ManualClock, resetResilience } from 'nest-keel/testing';
import {
  concat,
  firstValueFrom,
  lastValueFrom,
  NEVER,
  Observable,
  of,
  range,
  Subject,
  tap,
  throwError,
  toArray,
} from 'rxjs';
import { down, track } from '../core/policy.fixture.js';
import {
  Bulkhead,
  BulkheadFullError,
  CircuitBreaker,
  Fallback,
  Hedge,
  Retry,
  Timeout,
  TimeoutError,
  UsePolicy,
} from '../index.js';

let clock, registry;
beforeAll(() => Logger.overrideLogger(false));
beforeEach(() => (registry = resetResilience({ clock: (clock = new ManualClock()) })));
afterEach(() => expect(clock.pendingTimers).toBe(0));

const broken = throwError(() => down);
const all = (stream) => lastValueFrom(stream.pipe(toArray()));

/** A method that returns what `source` does, under `decorators`, the first outermost. */
function decorated(source, ...decorators) {
  const Stack = (target, key, descriptor) =>
    decorators.toReversed().forEach((decorator) => decorator(target, key, descriptor));
  class Service {
    @Stack
    watch(): Observable<unknown> {
      return source();
    }
  }
  return new Service().watch();
}

/** A source whose every call is a subject for the test to drive. */
function subjects() {
  const calls = [];
  const source = () => {
    calls.push(Object.assign(new Subject(), { signal: currentSignal() }));
    return calls.at(-1);
  };
  return Object.assign(source, { calls });
}

it('stays lazy, and calls the method again for each attempt and subscription', async () => {
  const source = jest.fn(() => of(1, 2));
  source.mockReturnValueOnce(broken).mockImplementationOnce(() => JSON.parse('{'));
  const stream = decorated(source, CircuitBreaker(), Retry({ backoff: 0 }), Timeout(100));
  expect(source).not.toHaveBeenCalled();
  expect([await all(stream), await all(stream)]).toEqual([
    [1, 2],
    [1, 2],
  ]);
  expect(source).toHaveBeenCalledTimes(4);
});

it.each([
  ['@Retry', () => Retry()],
  ['@Hedge', () => Hedge({ delayMs: 10 })],
  ['a policy of one’s own', () => UsePolicy({ execute: (fn) => fn().catch(fn) })],
])('is not repeated by %s after its first value', async (_, Decorator) => {
  const source = jest.fn(() => concat(of(1), broken));
  const values = [];
  const stream = decorated(source, Decorator()).pipe(tap((value) => values.push(value)));
  await expect(all(stream)).rejects.toBe(down);
  expect([values, source.mock.calls.length]).toEqual([[1], 1]);
});

it('is cancelled on unsubscribe, which is no outcome', async () => {
  const source = subjects();
  const stream = decorated(source, CircuitBreaker({ name: 'a' }), Retry(), Timeout(100));
  stream.subscribe().unsubscribe();
  await clock.advance(1000);
  expect(source.calls).toMatchObject([{ observed: false, signal: { aborted: true } }]);
  expect(registry.circuit('a').stats).toMatchObject({ successes: 0, failures: 0 });
});

it('ends a backoff on unsubscribe', async () => {
  const source = jest.fn(() => broken);
  const subscription = decorated(source, Retry({ backoff: 100 })).subscribe();
  await clock.advance(50);
  subscription.unsubscribe();
  await clock.advance(1000);
  expect(source).toHaveBeenCalledTimes(1);
});

it.each(['outermost', 'innermost'])(
  'gives an %s breaker a success on firstValueFrom',
  async (at) => {
    const source = subjects();
    const layers = [CircuitBreaker({ name: 'a' }), Retry(), Timeout(100)];
    const first = firstValueFrom(
      decorated(source, ...(at === 'outermost' ? layers : layers.reverse())),
    );
    source.calls[0].next('answer');
    await expect(first).resolves.toBe('answer');
    await clock.advance(0);
    expect(registry.circuit('a').stats.successes).toBe(1);
    expect(source.calls).toMatchObject([{ observed: false, signal: { aborted: true } }]);
  },
);

it('stops a synchronous source when the subscriber has enough', async () => {
  const produced = jest.fn();
  await firstValueFrom(decorated(() => range(0, 1000).pipe(tap(produced)), Retry(), Timeout(100)));
  expect(produced).toHaveBeenCalledTimes(1);
});

it.each(['inside', 'outside'])('unsubscribes and trips the breaker on a timeout %s', async (at) => {
  const source = subjects();
  const layers = [CircuitBreaker({ name: 'a', threshold: 1 }), Timeout(100)];
  const call = track(all(decorated(source, ...(at === 'inside' ? layers : layers.reverse()))));
  source.calls[0].next('a value does not stop the clock');
  await clock.advance(100);
  expect(call.error).toBeInstanceOf(TimeoutError);
  expect([source.calls[0].observed, registry.circuit('a').state]).toEqual([false, 'open']);
});

it('hands values to the subscriber outside the timeout', async () => {
  const seen = [];
  await all(decorated(() => of(1), Timeout(100)).pipe(tap(() => seen.push(remainingMs()))));
  expect(seen).toEqual([Infinity]);
});

it.each([
  [() => of(1, 2), [1, 2]],
  [async () => [1, 2], [[1, 2]]],
])('falls back on an Observable or a value: %#', async (handler, values) => {
  expect(await all(decorated(() => broken, Fallback(handler)))).toEqual(values);
});

it('holds a bulkhead’s place for as long as the subscription', async () => {
  const stream = decorated(() => concat(of(1), NEVER), Bulkhead({ limit: 1 }));
  const subscription = stream.subscribe();
  await expect(firstValueFrom(stream)).rejects.toBeInstanceOf(BulkheadFullError);
  subscription.unsubscribe();
  await clock.advance(0);
  await expect(firstValueFrom(stream)).resolves.toBe(1);
});

it('follows the hedged attempt that answers first, and drops the other', async () => {
  const source = subjects();
  const call = track(all(decorated(source, Hedge({ delayMs: 10 }))));
  await clock.advance(10);
  const [slow, quick] = source.calls;
  quick.next('quick');
  slow.next('slow');
  expect([slow.signal.aborted, quick.signal.aborted]).toEqual([true, false]);
  quick.complete();
  await clock.advance(0);
  expect(call.value).toEqual(['quick']);
});

it('fails with the fix when an Observable arrives unannounced', async () => {
  class Service {
    @CircuitBreaker({ name: 'a' })
    inferred() {
      return broken;
    }

    @Retry()
    async promised() {
      return broken;
    }

    @UsePolicy({ execute: async (fn) => fn() })
    own() {
      return broken;
    }
  }
  for (const method of ['inferred', 'promised', 'own']) {
    await expect(new Service()[method]()).rejects.toThrow(/return type as Observable<T>/);
  }
  expect(registry.circuit('a').stats.successes).toBe(0);
});

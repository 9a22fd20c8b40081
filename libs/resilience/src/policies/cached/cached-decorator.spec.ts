import { Scope } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { runInContext } from 'nest-keel/context';
import { currentIdentity, Identity, setIdentity } from 'nest-keel/rbac';
import { ManualClock, resetResilience } from 'nest-keel/testing';
import {
  EMPTY,
  firstValueFrom,
  lastValueFrom,
  Observable,
  of,
  range,
  Subject,
  throwError,
  toArray,
} from 'rxjs';
import { MemorySink } from '#test/logs';
import { MemoryTelemetry } from '#test/telemetry';
import { down, failing, hanging, track } from '../../core/policy.fixture.js';
import {
  Cached,
  cached,
  CircuitBreaker,
  pipeline,
  ResilienceModule,
  ResilienceRegistry,
  Retry,
  retry,
  Timeout,
  UsePolicy,
} from '../../index.js';

const BY_ID = { key: (id: number) => id, ttlMs: 100, staleIfErrorMs: 1000 };
const SHOP = { ...BY_ID, name: 'shop' };

let clock: ManualClock;
let registry: ResilienceRegistry;
beforeEach(() => (registry = resetResilience({ clock: (clock = new ManualClock()) })));

const closers = [];
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

async function boot(providers, options = {}) {
  const imports = [ResilienceModule.forRoot({ clock, ...options }), new MemorySink().asModule()];
  const app = await Test.createTestingModule({ imports, providers }).compile();
  closers.push(() => app.close());
  return app.init();
}

describe.each([
  ['no name', () => Cached(BY_ID)],
  ['one name', () => Cached(SHOP)],
  [
    'one policy object',
    (
      (policy) => () =>
        UsePolicy(policy)
    )(cached(BY_ID)),
  ],
])('with %s', (_title, Decorator) => {
  class Shop {
    loads = 0;
    constructor(readonly region: string) {}

    @Decorator()
    async user(id: number) {
      return `${this.region} user ${id} #${++this.loads}`;
    }

    @Decorator()
    async order(id: number) {
      return `${this.region} order ${id} #${++this.loads}`;
    }
  }

  it('two methods, or two objects, share neither a load nor a value', async () => {
    const [eu, us] = [new Shop('eu'), new Shop('us')];
    const all = () => Promise.all([eu.user(7), eu.order(7), us.user(7), eu.user(7)]);
    const expected = ['eu user 7 #1', 'eu order 7 #2', 'us user 7 #1', 'eu user 7 #1'];
    expect([await all(), await all()]).toEqual([expected, expected]);
  });
});

describe('in an application', () => {
  class Prices {
    source: () => unknown = () => 1;

    @Cached(SHOP)
    @CircuitBreaker({ name: 'shop', threshold: 1 })
    @Timeout(50)
    async price(_id: number) {
      return this.source();
    }

    @Cached(SHOP)
    async stock(_id: number) {
      return this.source();
    }

    @Cached(BY_ID)
    async unnamed(_id: number) {
      return this.source();
    }
  }

  it('the registry invalidates a key, or all, for every method of a name', async () => {
    const app = await boot([Prices]);
    const [prices, registry] = [app.get(Prices), app.get(ResilienceRegistry)];
    const read = () =>
      Promise.all([prices.price(1), prices.stock(1), prices.price(2), prices.unnamed(1)]);
    await read();
    prices.source = () => 2;
    registry.cache('shop').invalidate(1);
    expect(await read()).toEqual([2, 2, 1, 1]);
    prices.source = () => 3;
    registry.policy('cached', SHOP).clear();
    expect(await read()).toEqual([3, 3, 3, 1]);
    registry.cache('Prices.unnamed').clear();
    expect(await prices.unnamed(1)).toBe(3);
    expect(() => registry.cache('shops')).toThrow(
      'There is no cache "shops". The registry has "shop", "Prices.unnamed"',
    );
  });

  it('a cache can be invalidated before its first call', async () => {
    const handle = registry.cache('shop');
    handle.invalidate(1);
    const prices = new Prices();
    await prices.stock(1);
    prices.source = () => 2;
    handle.invalidate(1);
    expect(await prices.stock(1)).toBe(2);
  });

  it('a timeout and an open breaker get the old value, which the metrics show', async () => {
    const telemetry = new MemoryTelemetry();
    closers.push(() => telemetry.close());
    const { meterProvider } = telemetry.providers;
    const policies = { shop: { cached: { ttlMs: 10 } } };
    const app = await boot([Prices], { meterProvider, policies });
    const prices = app.get(Prices);
    await prices.price(1);
    await prices.price(1);
    await clock.advance(10);
    prices.source = hanging;
    const slow = track(prices.price(1));
    await clock.advance(50);
    expect([slow.value, await prices.price(1)]).toEqual([1, 1]);
    await expect(prices.price(2)).rejects.toThrow('is open');

    const metrics = await telemetry.metrics();
    const labels = { 'keel.policy.kind': 'cached', 'keel.policy.name': 'shop' };
    for (const [outcome, value] of Object.entries({ success: 2, fallback: 2, failure: 1 })) {
      const point = { ...labels, 'keel.outcome': outcome, value };
      expect(metrics['keel.resilience.outcomes']).toContainEqual(point);
    }
  });

  it('request-scoped objects do not share values', async () => {
    const app = await boot([{ provide: Prices, useClass: Prices, scope: Scope.REQUEST }]);
    const [first, second] = [await app.resolve(Prices), await app.resolve(Prices)];
    await first.stock(1);
    second.source = failing;
    await expect(second.stock(1)).rejects.toBe(down);
  });
});

it('the work has an identity only if the key reads it', async () => {
  class Profiles {
    @Cached({ key: () => 'me', ttlMs: 100 })
    async careless() {
      return currentIdentity()?.uid;
    }

    @Cached({ key: () => currentIdentity().uid, ttlMs: 100 })
    async careful() {
      return currentIdentity()?.uid;
    }
  }
  const profiles = new Profiles();
  const as = (uid) =>
    runInContext({}, () => {
      setIdentity(new Identity({ uid }));
      return Promise.all([profiles.careless(), profiles.careful()]);
    });
  expect(await Promise.all([as('ada'), as('bob')])).toEqual([
    [undefined, 'ada'],
    [undefined, 'bob'],
  ]);
});

describe.each(['decorators', 'a pipeline'])('an Observable, under %s', (form) => {
  function feedOf(...sources: Observable<unknown>[]) {
    const next = () => sources.shift();
    const again = { attempts: 2, backoff: 0 };
    class Feed {
      @Cached(BY_ID)
      @Retry(again)
      stacked(_id: number): Observable<unknown> {
        return next();
      }

      @UsePolicy(pipeline(cached({ ...BY_ID, clock }), retry(again)))
      piped(_id: number): Observable<unknown> {
        return next();
      }
    }
    const feed = new Feed();
    return () => (form === 'decorators' ? feed.stacked(1) : feed.piped(1));
  }
  const all = (stream) => lastValueFrom(stream.pipe(toArray()));
  const broken = throwError(() => down);

  it.each([[[1, 2, 3]], [[]], [[[1], undefined]]])('is replayed whole: %j', async (values) => {
    const read = feedOf(broken, of(...values), of('new'));
    expect(await Promise.all([all(read()), all(read())])).toEqual([values, values]);
    expect(await all(read())).toEqual(values);
  });

  it('keeps all its values when the first subscriber takes one', async () => {
    const read = feedOf(of(1, 2), EMPTY);
    expect([await firstValueFrom(read()), await all(read())]).toEqual([1, [1, 2]]);
  });

  it('goes on when the first subscriber leaves, and is unsubscribed after the last', async () => {
    const [kept, dropped] = [new Subject(), new Subject()];
    const read = feedOf(dropped, kept);
    read().subscribe().unsubscribe();
    expect(dropped.observed).toBe(false);

    const first = read().subscribe();
    const second = all(read());
    kept.next(1);
    first.unsubscribe();
    kept.next(2);
    kept.complete();
    expect(await second).toEqual([1, 2]);
  });

  it('that fails halfway gives the old values alone', async () => {
    const half = new Observable((subscriber) => {
      subscriber.next('half');
      subscriber.error(down);
    });
    const read = feedOf(of(1, 2), half, half);
    await all(read());
    await clock.advance(100);
    expect(await all(read())).toEqual([1, 2]);
  });

  it('fails when it has too many values to keep', async () => {
    const read = feedOf(range(0, 1e9));
    await expect(all(read())).rejects.toThrow('must complete within 10000 values');
  });
});

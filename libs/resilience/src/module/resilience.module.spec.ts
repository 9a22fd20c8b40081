import { Controller, Get, Injectable, Scope } from '@nestjs/common';
import { ContextIdFactory, LazyModuleLoader } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { AppError } from 'nest-keel/errors';
import { ManualClock } from 'nest-keel/testing';
import { MemorySink } from '#test/logs';
import { down, failing, hanging, play, track } from '../core/policy.fixture.js';
import {
  CircuitBreaker,
  CircuitOpenError,
  CircuitsCheck,
  exponential,
  isFault,
  Fallback,
  ResilienceModule,
  ResilienceRegistry,
  Retry,
  Timeout,
  TimeoutError,
} from '../index.js';

const apps = [];
afterEach(() => Promise.all(apps.splice(0).map((app) => app.close().catch(() => {}))));

async function boot(providers, options?, metadata = {}) {
  const sink = new MemorySink();
  const imports = [ResilienceModule.forRoot(options), sink.asModule()];
  const app = await Test.createTestingModule({ imports, providers, ...metadata }).compile();
  apps.push(app);
  await app.init();
  return Object.assign(app, { sink, registry: app.get(ResilienceRegistry) });
}

function gateway(options = {}, scope = Scope.DEFAULT) {
  @Injectable({ scope })
  class Gateway {
    calls = 0;

    @CircuitBreaker({ threshold: 1, ...options })
    async charge(fails = true) {
      this.calls++;
      if (fails) throw down;
      return this;
    }
  }
  return Gateway;
}

describe('providers', () => {
  const scopes = { singleton: Scope.DEFAULT, request: Scope.REQUEST, transient: Scope.TRANSIENT };
  const forms = {
    class: (Type, scope) => ({ useClass: Type, scope }),
    subclass: (Type, scope) => ({ useClass: class Child extends Type {}, scope }),
    factory: (Type, scope) => ({ useFactory: () => new Type(), scope }),
    'async factory': (Type, scope) => ({ useFactory: async () => new Type(), scope }),
    value: (Type) => ({ useValue: new Type() }),
  };
  const cases = Object.keys(scopes).flatMap((scope) => Object.keys(forms).map((f) => [scope, f]));

  it.each(cases)('a %s %s provider uses its own application’s breaker', async (scope, form) => {
    const Gateway = gateway({ name: 'payments' });
    const start = () => boot([{ provide: 'it', ...forms[form](Gateway, scopes[scope]) }]);
    const [first, second] = [await start(), await start()];
    const get = (app) => app.resolve('it', ContextIdFactory.create());

    await expect((await get(first)).charge()).rejects.toBe(down);

    await expect((await get(first)).charge()).rejects.toBeInstanceOf(CircuitOpenError);
    expect(first.registry.circuit('payments').state).toBe('open');
    for (const instance of [await get(second), await get(second)]) {
      expect(await instance.charge(false)).toBe(instance);
    }
    expect(second.registry.circuit('payments').stats.successes).toBe(2);
  });

  it('binds a transient factory’s object that a singleton holds', async () => {
    const Gateway = gateway({ name: 'held' });
    const app = await boot([
      { provide: 'it', useFactory: () => new Gateway(), scope: Scope.TRANSIENT },
      { provide: 'holder', inject: ['it'], useFactory: (it) => ({ it }) },
    ]);
    await app.get('holder').it.charge(false);
    expect(app.registry.circuit('held').stats.calls).toBe(1);
  });

  it('binds a lazily loaded class', async () => {
    const app = await boot([]);
    const Gateway = gateway({ name: 'lazy' });
    const module = { module: class Lazy {}, providers: [Gateway] };
    const lazy = await app.get(LazyModuleLoader).load(() => module, { logger: false });
    await lazy.get(Gateway).charge(false);
    expect(app.registry.circuit('lazy').stats.calls).toBe(1);
  });

  it('lists controllers and request-scoped classes before any call', async () => {
    @Controller()
    class Pages {
      @Get()
      @CircuitBreaker()
      async home() {}
    }
    const app = await boot([gateway({}, Scope.REQUEST)], {}, { controllers: [Pages] });
    const names = app.registry.circuits().map(({ name }) => name);
    expect(names.sort()).toEqual(['Gateway.charge', 'Pages.home']);
  });

  it('keeps apart two classes of one name, and two subclasses of one base', async () => {
    const [One, Two] = [gateway(), gateway()];
    class Child extends One {}
    const app = await boot([One, Two, Child]);
    await expect(app.get(One).charge()).rejects.toBe(down);
    expect(app.registry.circuits().map(({ name, state }) => [name, state])).toEqual([
      ['Gateway.charge', 'open'],
      ['Gateway.charge#2', 'closed'],
      ['Child.charge', 'closed'],
    ]);
  });

  it('works without the module, and beside an automatic mocker', async () => {
    const Gateway = gateway();
    const builder = Test.createTestingModule({ providers: [Gateway] });
    const instance = (await builder.useMocker(() => ({})).compile()).get(Gateway);
    expect(await instance.charge(false)).toBe(instance);
  });

  it.each(Object.keys(scopes))(
    'stops the boot on a %s class’s misspelt fallback',
    async (scope) => {
      const service = (name) => {
        @Injectable({ scope: scopes[scope] })
        class Service {
          @Fallback(name)
          async run() {}

          later() {}
        }
        return Service;
      };
      await boot([service('later')]);
      await expect(boot([service('latter')])).rejects.toThrow(
        '@Fallback on Service.run: there is no method latter',
      );
    },
  );

  it('refuses a frozen value, which it could not bind', async () => {
    const useValue = Object.freeze(new (gateway())());
    await expect(boot([{ provide: 'it', useValue }])).rejects.toThrow(/Gateway.charge: a frozen/);
  });
});

describe('names', () => {
  it('shares one breaker between decorators of one name', async () => {
    const [One, Two] = [gateway({ name: 'a' }), gateway({ name: 'a', cooldownMs: 30_000 })];
    const app = await boot([One, Two]);
    await expect(app.get(One).charge()).rejects.toBe(down);
    await expect(app.get(Two).charge()).rejects.toBeInstanceOf(CircuitOpenError);
  });

  it('stops the boot on one name with conflicting options', async () => {
    await expect(boot([gateway({ name: 'a' }), gateway({ name: 'a', probes: 2 })])).rejects.toThrow(
      /@CircuitBreaker on Gateway.charge: the name "a" is also used by .* another probes/,
    );
  });

  it.each([
    ['retry', { maxDelayMs: 30_000 }, { maxDelayMs: 40_000 }],
    ['retry', { retryIf: isFault }, { retryIf: () => true }],
    ['circuitBreaker', { failureIf: isFault }, { failureIf: () => true }],
    ['circuitBreaker', { maxCooldownMs: 30_000 }, { maxCooldownMs: 40_000 }],
  ])('takes a %s with %p for one that leaves it out', async (kind, spelt, different) => {
    const { registry } = await boot([]);
    const get = (name, options?) => registry.policy(kind, { name, ...options });
    expect(get('a')).toBe(get('a', spelt));
    expect(get('b', spelt)).toBe(get('b'));
    expect(() => get('a', different)).toThrow(`another ${Object.keys(different)[0]}`);
  });

  it.each([
    [undefined, 30_000],
    [30_000, undefined],
  ])('caps a retry whose uses give maxDelayMs %s and %s', async (...caps) => {
    const { registry } = await boot([]);
    const controller = new AbortController();
    const onRetry = jest.fn(() => controller.abort());
    const [policy] = caps.map((maxDelayMs) =>
      registry.policy('retry', { name: 'a', backoff: 60_000, maxDelayMs, onRetry }),
    );
    await policy.settle(() => Promise.reject(down), { signal: controller.signal });
    expect(onRetry).toHaveBeenCalledWith(expect.objectContaining({ delayMs: 30_000 }));
  });

  it('compares backoffs by how they were made', async () => {
    const { registry } = await boot([]);
    const get = (initialMs) =>
      registry.policy('retry', { name: 'a', backoff: exponential({ initialMs }) });
    expect(get(5)).toBe(get(5));
    expect(() => get(6)).toThrow(/another backoff/);
  });

  it('names the known circuits when asked for another', async () => {
    const { registry } = await boot([gateway({ name: 'a' })]);
    expect(() => registry.circuit('b')).toThrow('There is no circuit "b". The registry has "a"');
  });

  it('checks what is asked of registry.policy', async () => {
    const { registry } = await boot([]);
    expect(() => registry.policy('retry', {})).toThrow(/name must be given/);
    expect(() => registry.policy('cache', { name: 'a' })).toThrow(/kind must be one of/);
    expect(() => registry.policy('bulkhead', { name: 'a' })).toThrow(/limit must be given/);
  });
});

describe('options', () => {
  @Injectable()
  class Service {
    @Retry()
    plain(fn) {
      return fn();
    }

    @Retry({ attempts: 2 })
    own(fn) {
      return fn();
    }

    @Retry({ name: 'tuned', attempts: 2 })
    tuned(fn) {
      return fn();
    }

    @Timeout(100, { name: 'tuned' })
    slow() {
      return hanging();
    }
  }

  it('lays defaults under a decorator, and a named override over it', async () => {
    const app = await boot([Service], {
      defaults: { retry: { attempts: 4, backoff: 0 } },
      policies: { tuned: { retry: { attempts: 6, backoff: undefined } } },
    });
    for (const [method, attempts] of Object.entries({ plain: 4, own: 2, tuned: 6 })) {
      const fn = jest.fn(failing);
      await expect(app.get(Service)[method](fn)).rejects.toBe(down);
      expect(fn).toHaveBeenCalledTimes(attempts);
    }
  });

  it.each([5, { timeoutMs: 5 }])('overrides a timeout with %j, on its clock', async (timeout) => {
    const clock = new ManualClock();
    const app = await boot([Service], { clock, policies: { tuned: { timeout } } });
    const call = track(app.get(Service).slow());
    await clock.advance(5);
    expect(call.error).toBeInstanceOf(TimeoutError);
  });

  it('needs a duration for @Timeout() from somewhere', async () => {
    class Bare {
      @Timeout()
      async run() {}
    }
    await expect(boot([Bare])).rejects.toThrow('@Timeout on Bare.run: timeoutMs must be given');
    await expect(boot([Bare], { defaults: { timeout: 5 } })).resolves.toBeDefined();
  });

  it('takes its options from forRootAsync', async () => {
    const useFactory = async () => ({ defaults: { retry: { attempts: 1 } } });
    const app = await boot(
      [Service],
      {},
      { imports: [ResilienceModule.forRootAsync({ useFactory })] },
    );
    const fn = jest.fn(failing);
    await expect(app.get(Service).plain(fn)).rejects.toBe(down);
    expect(fn).toHaveBeenCalledTimes(1);
  });

  it('takes its options from a provider that has decorators itself', async () => {
    @Injectable()
    class Secrets {
      @Retry()
      async load() {
        return { defaults: { retry: { attempts: 1 } } };
      }
    }
    const module = ResilienceModule.forRootAsync({
      imports: [{ module: class SecretsModule {}, providers: [Secrets], exports: [Secrets] }],
      inject: [Secrets],
      useFactory: (secrets) => secrets.load(),
    });
    const app = await boot([Service], {}, { imports: [module] });
    const fn = jest.fn(failing);
    await expect(app.get(Service).plain(fn)).rejects.toBe(down);
    expect(fn).toHaveBeenCalledTimes(1);
  }, 5000);

  it.each([
    [{ default: {} }, /options has no "default"/],
    [{ defaults: { retry: { attempts: 0 } } }, /defaults.retry: attempts must be .* got 0/],
    [{ defaults: { retry: { name: 'x' } } }, /name must be left out/],
    [{ policies: { tuned: { retyr: {} } } }, /policies.tuned has no "retyr"/],
    [{ policies: { tuned: { timeout: NaN } } }, /policies.tuned.timeout: timeoutMs .* NaN/],
    [{ policies: { tunde: { retry: {} } } }, /policies.tunde.retry overrides nothing/],
    [{ store: {} }, /store must be a CircuitStore/],
    [{ clock: Date }, /clock must be a Clock/],
  ])('stops the boot on %j', async (options, message) => {
    await expect(boot([Service], options)).rejects.toThrow(message);
  });
});

describe('CircuitsCheck', () => {
  it('fails while a breaker is open, whose changes reach the application’s log', async () => {
    const clock = new ManualClock();
    const app = await boot([], { clock });
    const check = app.get(CircuitsCheck);
    const hosts = app.registry.policy('circuitBreaker', { name: 'hosts', key: (host) => host });
    expect(check).toMatchObject({ name: 'circuits', level: 'degraded' });
    await check.check();

    await play(hosts, 'FFFFF', { args: ['a'] });
    await expect(check.check()).rejects.toEqual(AppError.unavailable('Open circuits: hosts'));
    expect(app.sink.at('warn')).toMatchObject([
      { fields: { circuit: 'hosts', key: 'a', to: 'open' } },
    ]);

    await clock.advance(30_000);
    await check.check();
  });
});

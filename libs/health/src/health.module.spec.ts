import { setImmediate } from 'node:timers/promises';
import { Inject, Injectable, Module, Scope } from '@nestjs/common';
import { HealthIndicatorService, MemoryHealthIndicator, TerminusModule } from '@nestjs/terminus';
import { Test } from '@nestjs/testing';
import { fromIndicator, HealthModule } from 'nest-keel/health';
import { failing, passing } from './checks.fixture.js';
import { HealthService } from './health.service.js';

/** Boots, probes once and closes. */
async function reportOf(...imports) {
  const builder = Test.createTestingModule({ imports });
  const app = await builder.setLogger({ log() {}, warn() {}, error() {} }).compile();
  await app.init();
  return app
    .get(HealthService)
    .report()
    .finally(() => app.close());
}

const statuses = ({ components }) =>
  Object.entries(components).map(([name, { status }]) => `${name} ${status}`);

describe('a class in checks', () => {
  let events;
  beforeEach(() => (events = []));

  @Injectable()
  class Database {
    name = 'db';
    constructor(@Inject('url') private url) {
      events.push('built');
    }
    onModuleInit = () => events.push('init');
    onApplicationBootstrap = () => events.push('bootstrap');
    onModuleDestroy = () => events.push('destroy');
    beforeApplicationShutdown = () => events.push('before');
    onApplicationShutdown = () => events.push('shutdown');
    async check() {
      events.push(this.url);
    }
  }
  const url = { provide: 'url', useValue: 'file:a' };
  const once = ['built', 'init', 'bootstrap', 'file:a', 'destroy', 'before', 'shutdown'];

  @Module({ providers: [url], exports: ['url'] })
  class SettingsModule {}
  @Module({ providers: [url, Database] })
  class DatabaseModule {}

  it("is the application's own instance where there is one", async () => {
    await reportOf(HealthModule.forRoot({ checks: [Database] }), DatabaseModule);
    expect(events).toEqual(once);
  });

  it('is otherwise built with imports, and has its lifecycle', async () => {
    await reportOf(HealthModule.forRoot({ checks: [Database], imports: [SettingsModule] }));
    expect(events).toEqual(once);
  });

  it('waits for a dependency that is slow to come', async () => {
    const slow = { provide: 'url', useFactory: () => setImmediate('file:a') };
    const imports = [{ module: class Slow {}, providers: [slow], exports: ['url'] }];
    await reportOf(HealthModule.forRoot({ checks: [Database], imports }));
    expect(events).toEqual(once);
  });

  it('is not built for a factory, which runs after the graph is fixed', async () => {
    const module = HealthModule.forRootAsync({ useFactory: () => ({ checks: [Database] }) });
    await expect(reportOf(module)).rejects.toThrow('Database in the checks beside useFactory');
  });

  it('stops the boot when it cannot be built', async () => {
    await expect(reportOf(HealthModule.forRoot({ checks: [Database] }))).rejects.toThrow(
      /Database/,
    );
  });

  it('stops the boot when it is request-scoped', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class PerRequest {
      name = 'scoped';
      async check() {}
    }
    const owner = { module: class Owner {}, providers: [PerRequest] };
    await expect(reportOf(HealthModule.forRoot({ checks: [PerRequest] }), owner)).rejects.toThrow(
      /PerRequest.*scoped/,
    );
  });
});

describe('fromIndicator', () => {
  const withTerminus = (checksOf) =>
    HealthModule.forRootAsync({
      imports: [TerminusModule],
      checks: [passing('beside')],
      inject: [MemoryHealthIndicator, HealthIndicatorService],
      useFactory: (...indicators) => ({ checks: checksOf(...indicators), exposeErrors: true }),
    });

  it("reads the results of Terminus's indicators", async () => {
    const report = await reportOf(
      withTerminus((memory, service) => [
        fromIndicator('roomy', () => memory.checkHeap('heap', 2 ** 40)),
        fromIndicator('tight', () => memory.checkHeap('heap', 1)),
        fromIndicator('optional', () => memory.checkHeap('heap', 1), 'degraded'),
        fromIndicator('slow', () => service.check('slow').degraded()),
        fromIndicator('attempt', () => service.check('a').attempt(failing('a').check)),
        fromIndicator('throws', failing('b').check),
        fromIndicator('mixed', () => ({ a: { status: 'degraded' }, b: { status: 'down' } })),
        fromIndicator('nothing', () => undefined),
      ]),
    );
    expect(statuses(report)).toEqual([
      'beside UP',
      'roomy UP',
      'tight DOWN',
      'optional DEGRADED',
      'slow DEGRADED',
      'attempt DOWN',
      'throws DOWN',
      'mixed DOWN',
      'nothing DOWN',
    ]);
    expect(report.components.tight.error).toMatch(/heap.*threshold/i);
  });

  it('passes the signal on', async () => {
    const indicator = jest.fn(() => ({ a: { status: 'up' } }));
    const { signal } = new AbortController();
    await fromIndicator('a', indicator).check(signal);
    expect(indicator).toHaveBeenCalledWith(signal);
  });

  it('refuses bad arguments', () => {
    expect(() => fromIndicator('a', Promise.resolve())).toThrow('indicator must be a function');
    expect(() => fromIndicator('a', () => {}, 'low')).toThrow(
      'fromIndicator: level must be one of',
    );
  });
});

describe('the boot', () => {
  class Nameless {
    async check() {}
  }

  it.each([
    [{ checks: [passing('db'), failing('db')] }, 'two checks are named "db"'],
    [{ checks: [Nameless] }, 'Nameless: name must be given'],
    [{ checks: [passing('a'), { name: 'b' }] }, 'checks[1]: check must be given'],
    [{ checks: [passing('db', 'warning')] }, "level must be one of 'critical', 'degraded'"],
    [{ checks: [undefined] }, 'a check must be a provider class or an object'],
    [{ checks: passing('db') }, 'checks must be an array'],
    [{ timeoutMs: 0 }, 'timeoutMs must be a number of milliseconds from 1'],
    [{ cacheMs: NaN }, 'cacheMs must be a number of milliseconds'],
    [{ exposeErrors: 'false' }, 'exposeErrors must be true or false'],
    [{ format: 'json' }, 'format must be one of'],
    [{ path: 'health/:id' }, 'path must be a path such as'],
    [{ clock: {} }, 'clock must be a Clock'],
    [{ timeout: 100 }, 'options has no "timeout"'],
  ])('stops on a bad option (%#)', async (options, message) => {
    await expect((async () => reportOf(HealthModule.forRoot(options)))()).rejects.toThrow(message);
  });

  it('stops on an option on the wrong side of useFactory', async () => {
    const useFactory = () => ({ path: 'status' });
    await expect(reportOf(HealthModule.forRootAsync({ useFactory }))).rejects.toThrow('no "path"');
    expect(() => HealthModule.forRootAsync({ useFactory, cacheMs: 1 })).toThrow('no "cacheMs"');
  });
});

import { Controller, Get, Logger, Param, Query, SetMetadata, UseGuards } from '@nestjs/common';
import { ApiOperation, ApiQuery, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { ManualClock, resetResilience } from 'nest-keel/testing';
import { ADAPTERS, startApp } from '#test/app';
import { down, hanging, track } from '../core/policy.fixture.js';
import {
  Bulkhead,
  CircuitBreaker,
  Fallback,
  Hedge,
  RateLimit,
  ResilienceModule,
  Retry,
  retry,
  Timeout,
  UsePolicy,
} from '../index.js';

let clock, registry;
beforeEach(() => (registry = resetResilience({ clock: (clock = new ManualClock()) })));

const DECORATORS = {
  Retry: () => Retry(),
  CircuitBreaker: () => CircuitBreaker(),
  Timeout: () => Timeout(60_000),
  Fallback: () => Fallback(() => 0),
  Bulkhead: () => Bulkhead({ limit: 1 }),
  RateLimit: () => RateLimit({ limit: 9, perMs: 1 }),
  Hedge: () => Hedge({ delayMs: 60_000 }),
  UsePolicy: () => UsePolicy(retry()),
};

describe.each(Object.keys(DECORATORS))('@%s', (name) => {
  const Decorator = DECORATORS[name];

  it('keeps `this`, the arguments, the name, the length and the metadata', async () => {
    class Service {
      @SetMetadata('above', 1)
      @Decorator()
      @SetMetadata('below', 2)
      async run(a, b) {
        return [this, a, b];
      }
    }
    const service = new Service();
    const [self, ...args] = await service.run(1, 2);
    expect(self).toBe(service);
    expect([args, service.run.name, service.run.length]).toEqual([[1, 2], 'run', 2]);
    expect(['above', 'below'].map((key) => Reflect.getMetadata(key, service.run))).toEqual([1, 2]);
    await expect(service.run.call(undefined, 1, 2)).resolves.toEqual([undefined, 1, 2]);
  });

  it('refuses by name what is no instance method', () => {
    class Service {}
    const refusal = (member) => `@${name} on Service${member}: it goes on an instance method`;
    const apply =
      (...args) =>
      () =>
        Decorator()(...args);
    expect(apply(Service.prototype, 'total', { get: () => 1 })).toThrow(refusal('.total'));
    expect(apply(Service.prototype, 'field', undefined)).toThrow(refusal('.field'));
    expect(apply(Service, 'make', { value: () => 1 })).toThrow(refusal('.make'));
    expect(apply(Service)).toThrow(refusal(''));
  });
});

it.each([
  [() => Retry({ attempts: 0 }), '@Retry on Payments.charge: attempts must be'],
  [() => Retry(3), '@Retry on Payments.charge: options must be an object'],
  [() => Retry({ clock }), 'options has no "clock"'],
  [() => CircuitBreaker({ cooldownMs: NaN }), '@CircuitBreaker on Payments.charge: cooldownMs'],
  [() => Timeout(2 ** 31), '@Timeout on Payments.charge: timeoutMs must be'],
  [() => Fallback(), '@Fallback on Payments.charge: handler must be given'],
  [() => Bulkhead({}), '@Bulkhead on Payments.charge: limit must be given'],
  [() => RateLimit({ limit: 1 }), '@RateLimit on Payments.charge: perMs must be given'],
  [() => Hedge({ delayMs: -1 }), '@Hedge on Payments.charge: delayMs must be'],
  [() => UsePolicy(retry), '@UsePolicy on Payments.charge: policy must be'],
])('names the class, method and option as the class loads: %#', (Decorator, message) => {
  expect(() => {
    class Payments {
      @Decorator()
      async charge() {}
    }
    return Payments;
  }).toThrow(message);
});

it('applies decorators top outermost, on an object made with new', async () => {
  const gateway = jest.fn(hanging).mockImplementationOnce(() => {
    throw down;
  });
  class Payments {
    @Fallback('later')
    @CircuitBreaker({ name: 'payments' })
    @Retry({ backoff: 0 })
    @Timeout(100)
    charge(_order) {
      return gateway();
    }

    later(error, order) {
      return `${order} after ${error.name}`;
    }
  }
  const call = track(new Payments().charge('order'));
  await clock.advance(200);
  expect([call.value, gateway.mock.calls.length]).toEqual(['order after TimeoutError', 3]);
  expect(registry.circuit('payments').stats).toMatchObject({ calls: 1, failures: 1 });
  expect(resetResilience().circuits()).toEqual([]);
});

it('gives a policy of one’s own the work and the arguments', async () => {
  const own = { execute: async (fn, { args }) => `${args} gave ${await fn()}` };
  class Service {
    @UsePolicy(own)
    async double(value) {
      return value * 2;
    }
  }
  await expect(new Service().double(2)).resolves.toBe('2 gave 4');
});

describe.each(ADAPTERS)('a controller on %s', (adapter) => {
  const guard = { canActivate: (context) => context.switchToHttp().getRequest().query.key === 'k' };

  @Controller()
  class Items {
    failures = 0;

    @Retry({ backoff: 0 })
    @Timeout(60_000)
    @Get('above/:id')
    @UseGuards(guard)
    @ApiOperation({ summary: 'Reads' })
    @ApiQuery({ name: 'extra' })
    async above(@Param('id') id: string, @Query('key') key: string) {
      return this.flaky(id, key);
    }

    @Get('below/:id')
    @UseGuards(guard)
    @ApiOperation({ summary: 'Reads' })
    @ApiQuery({ name: 'extra' })
    @Retry({ backoff: 0 })
    @Timeout(60_000)
    async below(@Param('id') id: string, @Query('key') key: string) {
      return this.flaky(id, key);
    }

    flaky(id, key) {
      if (++this.failures % 3 !== 0) throw down;
      return { id, key };
    }
  }

  it.each(['above', 'below'])('keeps its route, guard and Swagger data %s', async (where) => {
    const metadata = { imports: [ResilienceModule.forRoot()], controllers: [Items] };
    const { app, url } = await startApp(adapter, metadata);
    try {
      expect((await fetch(`${url}/${where}/7`)).status).toBe(403);
      expect(await (await fetch(`${url}/${where}/7?key=k`)).json()).toEqual({ id: '7', key: 'k' });
      const { paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build());
      const operation = paths[`/${where}/{id}`].get;
      expect(operation).toMatchObject({ summary: 'Reads', operationId: `Items_${where}` });
      expect(operation.parameters.map(({ name }) => name).sort()).toEqual(['extra', 'id', 'key']);
    } finally {
      await app.close();
    }
  });
});

it('rejects, and does not throw, when an object of no application lacks its timeout', async () => {
  class Service {
    @Timeout() async find() {}
  }
  const call = new Service().find();
  await expect(call).rejects.toThrow('@Timeout on Service.find: timeoutMs must be given');
});

it('logs a process-wide store that fails to open', async () => {
  const logged = jest.spyOn(Logger.prototype, 'error').mockImplementation();
  const store = { open: () => JSON.parse(''), send: hanging, watch: () => () => {}, close() {} };
  resetResilience({ store });
  await clock.advance(0);
  expect(logged.mock.calls).toEqual([
    ['The circuit store did not open', expect.stringContaining('SyntaxError')],
  ]);
  logged.mockRestore();
});

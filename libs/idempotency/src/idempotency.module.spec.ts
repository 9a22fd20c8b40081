import {
  Controller,
  Injectable,
  Next,
  Post,
  Render,
  Res,
  Sse,
  StreamableFile,
} from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { IdempotencyModule, Idempotent, MemoryIdempotencyStore } from 'nest-keel/idempotency';
import { startApp } from '#test/app';
import { ordersController } from './idempotency.fixture.js';

const boot = async (metadata) => {
  const { app } = await startApp('express', {
    imports: [IdempotencyModule.forRoot()],
    ...metadata,
  });
  await app.close();
};
const orders = (decorators?, parameters?) => ({
  controllers: [ordersController(() => {}, decorators, parameters)],
});

@Controller()
class Files {
  @Post() @Idempotent() export(): StreamableFile {
    return new StreamableFile(Buffer.alloc(0));
  }
}

@Injectable()
class Payments {
  @Idempotent() charge() {}
}

describe('the boot', () => {
  it.each([
    ['Orders.create: a reply sent through @Res()', orders(undefined, [Res()])],
    ['Orders.create: a reply sent through @Res() or @Next()', orders(undefined, [Next()])],
    ['Orders.create: the events of @Sse()', orders([Sse(), Idempotent()])],
    ['Orders.create: the page of @Render()', orders([Idempotent(), Render('page')])],
    ['Files.export: a stream', { controllers: [Files] }],
    ['Payments.charge: it works on the HTTP routes', { providers: [Payments] }],
    ['@Idempotent needs IdempotencyModule.forRoot()', { ...orders(), imports: [] }],
    ['Import IdempotencyModule.forRoot() once', { imports: [IdempotencyModule] }],
    [
      'imported twice',
      { imports: [IdempotencyModule.forRoot(), IdempotencyModule.forRoot({ ttlMs: 1 })] },
    ],
  ])('stops with "%s"', async (message, metadata) => {
    await expect(boot(metadata)).rejects.toThrow(message);
  });

  it.each([
    { ttl: 1 },
    { ttlMs: 0 },
    { leaseMs: 2 ** 31 },
    { store: {} },
    { scope: 'x' },
    { maxAnswerBytes: '1' },
  ])('stops at the option %j', async (options) => {
    const imports = [IdempotencyModule.forRoot(options as never)];
    await expect(boot({ imports })).rejects.toThrow(Object.keys(options)[0]);
  });

  it('takes a store from a factory, and closes it at shutdown', async () => {
    const store = Object.assign(new MemoryIdempotencyStore(), { close: jest.fn() });
    const useFactory = async () => ({ store, ttlMs: 30 * 86_400_000 });
    await boot({ ...orders(), imports: [IdempotencyModule.forRootAsync({ useFactory })] });
    expect(store.close).toHaveBeenCalledTimes(1);
  });
});

describe('@Idempotent', () => {
  it('refuses a bad option, a class and a second use', () => {
    expect(() => orders([Idempotent({ require: true } as never)])).toThrow('has no "require"');
    expect(() => orders([Idempotent(), Idempotent()])).toThrow('written twice');
    expect(() => (Idempotent() as ClassDecorator)(Files)).toThrow('belongs on a method');
  });

  it("leaves a controller's unit test alone", async () => {
    const Orders = ordersController((n) => n + 1);
    const module = await Test.createTestingModule({ controllers: [Orders] }).compile();
    expect(module.get(Orders).create(1)).toBe(2);
  });
});

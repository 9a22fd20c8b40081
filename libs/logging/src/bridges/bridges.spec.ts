import { Controller, Get, Injectable, Logger, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { runInContext } from 'nest-keel/context';
import { AppLogger, LoggingModule } from 'nest-keel/logging';
import { InjectPinoLogger, Logger as PinoNestLogger, PinoLogger } from 'nestjs-pino';
import { ADAPTERS, createAdapter } from '#test/app';
import { LogLines } from '#test/logs';
import { eventually } from '#test/net';
import { useLogging } from '../logging.fixture.js';

@Injectable()
class Service {
  constructor(
    readonly app: AppLogger,
    readonly pino: PinoLogger,
    @InjectPinoLogger('Named') readonly named: PinoLogger,
  ) {}
}

@Controller()
class Routes {
  constructor(private readonly service: Service) {}

  @Get()
  all() {
    this.service.pino.assign({ tenant: 'a' });
    this.service.app.info('app');
    this.service.pino.info('pino');
    new Logger('Routes').log('nest');
  }
}

@Module({ providers: [Service], controllers: [Routes] })
class Feature {}

const { boot, listen } = useLogging();
const metadata = { imports: [Feature] };
const messages = (log) => log.lines.map(({ msg }) => msg);

describe.each(ADAPTERS)('on %s', (adapter) => {
  it('two applications keep their own lines and settings', async () => {
    const first = await listen(adapter, { fields: { app: 1 } }, metadata);
    const second = await listen(adapter, { fields: { app: 2 } }, metadata);
    for (const [app, { url, log }] of [[1, first] as const, [2, second] as const]) {
      const request_id = (await fetch(url)).headers.get('x-request-id');
      await eventually(() => expect(log.lines).toHaveLength(4));
      expect(log.lines).toMatchObject(
        ['app', 'pino', 'nest', 'request completed'].map((msg) => ({
          msg,
          app,
          request_id,
          tenant: 'a',
        })),
      );
    }
    expect(first.log.lines).toHaveLength(4);
  });

  it.each([false, { log: jest.fn(), warn() {}, error() {} }] as const)(
    "Nest's logger option %j stays, and the access log works",
    async (logger) => {
      const log = new LogLines();
      @Module({ imports: [Feature, LoggingModule.forRoot({ destination: log })] })
      class Root {}
      const app = await NestFactory.create(Root, createAdapter(adapter), { logger });
      await app.listen(0, '127.0.0.1');
      await fetch(await app.getUrl());
      await app.close();
      expect(messages(log)).toEqual(['app', 'pino', 'request completed']);
      if (logger) expect(logger.log).toHaveBeenCalledWith('nest', 'Routes');
    },
  );
});

it('outside a request, shared loggers write to the latest application still running', async () => {
  const first = await boot({}, metadata);
  const second = await boot({ level: 'warn' }, metadata);
  const { app, pino } = first.app.get(Service);
  const logAll = (word) => [app, pino, new Logger()].forEach((logger) => logger.warn(word));
  first.log.text = '';
  logAll('both');
  expect(PinoLogger.root.level).toBe('warn');
  await second.app.close();
  logAll('one');
  expect(PinoLogger.root.level).toBe('info');
  expect(messages(first.log)).toEqual(['both', 'one', 'one', 'one']);
  expect(messages(second.log)).toEqual(['both', 'both']);
});

it('gives Nest its logger back when the last application closes', async () => {
  const { app, log } = await boot();
  await app.close();
  new Logger().log('after');
  await new Promise(setImmediate);
  expect(log.text).toBe('');
  expect(Logger['staticInstanceRef'].constructor.name).toBe('TestingLogger');
});

it("serves nestjs-pino's API", async () => {
  const { app, log } = await boot({}, metadata);
  const { pino, named } = app.get(Service);
  pino.assign({ ignored: true });
  pino.info({ id: 7 }, 'a %s', 'b');
  named.error(Object.assign(new Error('failed'), { code: 'E1' }));
  runInContext({ requestId: 'job' }, () =>
    pino.runInContext(() => pino.info({ msg: 'c' }), { bindings: { step: 1 } }),
  );
  app.get(PinoNestLogger).log('d', 'Main');
  expect(log.lines).toMatchObject([
    { msg: 'a b', id: 7 },
    { msg: 'failed', context: 'Named', error_code: 'E1', err: { type: 'Error' } },
    { msg: 'c', step: 1, request_id: 'job' },
    { msg: 'd', context: 'Main' },
  ]);
  expect(log.lines[0]).not.toHaveProperty('context');
});

describe("Nest's Logger", () => {
  const error = new Error('broke');
  const { stack } = error;

  it.each([
    ['verbose', ['a'], { level: 'trace', msg: 'a', context: 'Place' }],
    ['debug', [{ id: 7 }], { level: 'debug', id: 7 }],
    ['log', ['a', { id: 7 }, 5, [1]], { level: 'info', msg: 'a 5', id: 7, arg3: [1] }],
    ['warn', ['a', error], { level: 'warn', msg: 'a', err: { stack } }],
    ['error', ['a'], { level: 'error', msg: 'a', context: 'Place' }],
    ['error', ['a', stack], { msg: 'a', err: { stack }, context: 'Place' }],
    ['fatal', [error], { level: 'fatal', msg: 'broke', err: { stack } }],
  ])('keeps all of %s call %#', async (method, args, line) => {
    const { log } = await boot({ level: 'trace' });
    new Logger('Place')[method](...args);
    expect(log.lines).toMatchObject([line]);
  });

  it("keeps to Nest's list of levels", async () => {
    const { app, log } = await boot();
    app.useLogger(['error']);
    Logger.log('a');
    Logger.error('b', stack);
    Logger['logLevels'] = undefined;
    expect(log.lines).toMatchObject([{ msg: 'b', err: { stack } }]);
  });
});

it("leaves a line to Nest's own logger while no application has an output", () => {
  const stock = jest.spyOn(Logger['staticInstanceRef'], 'error').mockImplementation();
  LoggingModule.forRoot();
  new Logger('Boot').error('A provider failed');
  expect(stock.mock.calls).toEqual([['A provider failed', undefined, 'Boot']]);
  stock.mockRestore();
});

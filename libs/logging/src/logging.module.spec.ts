import { Writable } from 'node:stream';
import { Logger } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { AppLogger, LoggingModule } from 'nest-keel/logging';
import { PinoLogger } from 'nestjs-pino';
import { LogLines } from '#test/logs';
import { useLogging } from './logging.fixture.js';

const { boot } = useLogging();

it('takes its options from a factory', async () => {
  const destination = new LogLines();
  const useFactory = async () => ({ destination, fields: { service: 'todos' } });
  const imports = [LoggingModule.forRootAsync({ useFactory })];
  const module = await Test.createTestingModule({ imports }).compile();
  module.get(AppLogger).info('hello');
  await module.close();
  expect(destination.lines.at(-1)).toMatchObject({ msg: 'hello', service: 'todos' });
});

it('takes the defaults from a factory that gives nothing', async () => {
  const imports = [LoggingModule.forRootAsync({ useFactory: () => undefined })];
  const silent = { log() {}, warn() {}, error() {} };
  const module = await Test.createTestingModule({ imports }).setLogger(silent).compile();
  expect(PinoLogger.root.level).toBe('info');
  await module.close();
});

it('takes and flushes the last lines of a global module that was imported before it', async () => {
  class Pool {
    onApplicationShutdown() {
      new Logger('Pool').log('closed');
    }
  }
  const calls = [];
  const destination = {
    write: (line) => calls.push(JSON.parse(line).msg),
    flushSync: () => calls.push('flush'),
  };
  const { app } = await boot({ destination }, { imports: [{ module: Pool, global: true }] });
  await app.close();
  expect(calls.slice(-2)).toEqual(['closed', 'flush']);
});

it('writes for people under format: pretty', async () => {
  const { logger, log } = await boot({ format: 'pretty' });
  logger.warn('hello', { id: 7 });
  expect(log.text).toMatch(/^\[[\d:.]+\] WARN: hello \{"id":7\}\n$/);
});

it.each([
  [{ level: 'loud' }, /^LoggingModule: level must be one of .* got 'loud'/],
  [{ format: 'text' }, /format must be one of/],
  [{ destination: 'app.log' }, /destination must be a writable stream/],
  [{ fields: 'a' }, /fields must be an object/],
  [{ redact: ['a..b'] }, /^LoggingModule: redact is invalid/],
  [{ quietPaths: ['health'] }, /quietPaths must be a path that starts with \//],
  [{ pretty: true }, /options has no "pretty"/],
])('stops the boot at %j', async (options, message) => {
  const imports = [LoggingModule.forRoot(options as never)];
  const silent = { log() {}, warn() {}, error() {} };
  const compiling = Test.createTestingModule({ imports }).setLogger(silent).compile();
  await expect(compiling).rejects.toThrow(message);
});

describe('a destination', () => {
  let stderr;
  beforeEach(() => (stderr = jest.spyOn(process.stderr, 'write').mockReturnValue(true)));
  afterEach(() => stderr.mockRestore());

  it('that is slow has every line when the application has closed', async () => {
    let text = '';
    const write = (line, _encoding, done) => void setImmediate(() => done(void (text += line)));
    const { app, logger } = await boot({ destination: new Writable({ write }) });
    for (let i = 0; i < 50; i++) logger.info(`line ${i}`);
    await app.close();
    expect(text).toContain('line 49');
  });

  it("that is one of pino's is flushed at the close", async () => {
    const destination = { write() {}, flushSync: jest.fn() };
    await (await boot({ destination })).app.close();
    expect(destination.flushSync).toHaveBeenCalled();
  });

  it('that stalls holds 16 MiB, and the loss is reported once', async () => {
    const destination = new Writable({ write() {} });
    const { logger } = await boot({ destination });
    for (let i = 0; i < 40; i++) logger.info('x'.repeat(2 ** 20));
    expect(Math.floor(destination.writableLength / 2 ** 20)).toBe(16);
    destination.destroy();
    logger.info('after');
    expect(stderr.mock.calls).toEqual([[expect.stringContaining('16 MiB behind')]]);
  });

  it('that cannot be flushed is reported, and fails neither flush nor close', async () => {
    const { app, logger } = await boot({
      destination: { write() {}, flushSync: () => JSON.parse('') },
    });
    await logger.flush();
    expect(stderr.mock.calls).toEqual([[expect.stringContaining('SyntaxError')]]);
    await app.close();
  });

  it('that throws costs the line alone', async () => {
    const write = () => JSON.parse('');
    (await boot({ destination: { write } })).logger.info('a');
    expect(stderr.mock.calls).toEqual([[expect.stringContaining('SyntaxError')]]);
  });
});

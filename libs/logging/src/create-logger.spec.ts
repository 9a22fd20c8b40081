import { Logger } from '@nestjs/common';
import { runInContext } from 'nest-keel/context';
import { AppLogger, createLogger } from 'nest-keel/logging';
import { LogLines } from '#test/logs';

it('writes the lines of LoggingModule without an application', () => {
  const nestLogger = Logger['staticInstanceRef'];
  const destination = new LogLines();
  const logger = createLogger({ destination, fields: { service: 'import' }, redact: ['pin'] });
  logger.debug('hidden');
  runInContext({ requestId: 'job' }, () =>
    logger.child({ cookie: 'a' }).error('failed', new Error('broke'), { pin: 1 }),
  );
  expect(logger).toBeInstanceOf(AppLogger);
  expect(destination.lines).toMatchObject([
    {
      level: 'error',
      msg: 'failed',
      service: 'import',
      request_id: 'job',
      cookie: '[Redacted]',
      pin: '[Redacted]',
      err: { message: 'broke' },
    },
  ]);
  expect(Logger['staticInstanceRef']).toBe(nestLogger);
});

it('is pretty from its first line', () => {
  const destination = new LogLines();
  createLogger({ destination, format: 'pretty' }).warn('hello');
  expect(destination.text).toMatch(/WARN: hello\n$/);
});

it.each([{ level: 'loud' }, { redact: ['a..b'] }])('names itself when it refuses %j', (options) => {
  expect(() => createLogger(options as never)).toThrow(/^createLogger: (level|redact) /);
});

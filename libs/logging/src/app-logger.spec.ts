import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { LOG_SINK, runInContext } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { useLogging } from './logging.fixture.js';

const { boot } = useLogging();
const errorWith = (properties) => Object.assign(new Error('inner'), properties);
const fail = () => {
  throw new Error('unreadable');
};

it('writes from its level up, and is the sink of the libraries', async () => {
  const { app, logger, log } = await boot({ level: 'warn' });
  logger.debug('a');
  logger.info('b');
  logger.warn('100%s', { n: 1 });
  logger.error('d', undefined);
  expect(log.lines).toMatchObject([
    { level: 'warn', msg: '100%s', n: 1 },
    { level: 'error', msg: 'd' },
  ]);
  expect(app.get(LOG_SINK)).toBe(logger);
});

it('stamps each line with its own millisecond', async () => {
  const { logger, log } = await boot();
  const times = [
    '2026-01-01T00:00:00.007Z',
    '2026-01-01T00:00:00.999Z',
    '2026-01-01T00:00:01.000Z',
  ];
  const now = jest.spyOn(Date, 'now');
  for (const time of times) {
    now.mockReturnValue(Date.parse(time));
    logger.info('tick');
  }
  now.mockRestore();
  expect(log.lines.map(({ time }) => time)).toEqual(times);
});

it('merges fields, the nearest winning, with each key once', async () => {
  const { logger, log } = await boot({ fields: { a: 'app', b: 'app', c: 'app', d: 'app' } });
  const child = logger.child({ c: 'child' }).child({ d: 'child' });
  const context = { requestId: 'job-1', fields: { b: 'context', c: 'context' } };
  runInContext(context, () => child.info('x', { d: 'call' }));
  logger.info('y');
  expect(log.lines).toMatchObject([
    { request_id: 'job-1', a: 'app', b: 'context', c: 'child', d: 'call' },
    { a: 'app', b: 'app', c: 'app', d: 'app' },
  ]);
  expect(log.text.match(/"d":/g)).toHaveLength(2);
  expect(log.lines[1]).not.toHaveProperty('request_id');
});

it('shows the code, fields, uid, severity and meta from anywhere in the cause chain', async () => {
  const { logger, log } = await boot();
  const root = errorWith({ code: 'ECONNRESET', errno: -104, fields: { host: 'db', id: 0 } });
  const options = { fields: { id: 7 }, meta: { realm: 'todos' }, platformCode: 'DB', cause: root };
  const cause = AppError.unavailable('middle', { ...options, severity: 'fatal' });
  logger.error('failed', new AggregateError([new Error('outer', { cause })], 'all'));
  expect(log.lines[0]).toMatchObject({
    error_code: 'UNAVAILABLE',
    error_platform_code: 'DB',
    error_uid: cause.uid,
    error_severity: 'fatal',
    error_meta: { realm: 'todos' },
    id: 7,
    host: 'db',
    err: {
      type: 'AggregateError',
      errors: [{ cause: { type: 'AppError', stack: cause.stack, cause: { errno: -104 } } }],
    },
  });
});

it('lets no field displace a part of the line', async () => {
  const { logger, log } = await boot();
  const fields = { level: 'x', time: 'x', msg: 'x', request_id: 'x' };
  runInContext({ requestId: 'real', fields: { uid: 'ann' } }, () => {
    logger.error('real', errorWith({ fields: { ...fields, uid: 'bob', err: 'x' } }));
    logger.error('real', null, fields);
    runInContext({ fields }, () => logger.error('real', null));
  });
  const real = { level: 'error', msg: 'real', request_id: 'real', uid: 'ann', _level: 'x' };
  expect(log.lines).toMatchObject([{ ...real, _uid: 'bob', _err: 'x' }, real, real]);
  expect(log.text).not.toMatch(/"(level|time|msg|request_id)":"x"/);
});

it.each([
  ['a string', 'oops', 'oops'],
  ['null', null, null],
  ['an object', { code: 7 }, { code: 7 }],
  [
    'a foreign error',
    runInNewContext('new TypeError("far")'),
    { type: 'TypeError', message: 'far' },
  ],
])('takes %s for an error', async (_name, thrown, err) => {
  const { logger, log } = await boot();
  logger.error('failed', thrown);
  expect(log.lines).toMatchObject([{ err }]);
});

it('takes cyclic causes, and a chain 10,000 deep', async () => {
  const { logger, log } = await boot();
  const cyclic = errorWith({ code: 'LOOP' });
  cyclic.cause = cyclic;
  let deep = errorWith({ code: 'ROOT' });
  for (let i = 0; i < 10_000; i++) deep = { cause: deep };
  logger.error('a', cyclic);
  logger.error('b', deep);
  expect(log.lines).toMatchObject([
    { error_code: 'LOOP', err: { cause: '[Circular]' } },
    { error_code: 'ROOT' },
  ]);
  expect(log.text).toContain('[Truncated]');
});

it('writes what JSON cannot hold, and never throws', async () => {
  const { logger, log } = await boot();
  const unreadable = (key) => Object.defineProperty({}, key, { get: fail, enumerable: true });
  const value = {
    big: 2n ** 62n,
    date: new Date(0),
    map: new Map([['a', new Set([1])]]),
    bytes: Buffer.alloc(3),
    bad: { toJSON: fail },
  };
  logger.info('a', { value, top: 2n ** 62n, many: Array(100_000).fill(0) });
  logger.info('b', unreadable('x'));
  logger.error('c', unreadable('code'));
  expect(log.lines).toMatchObject([
    {
      top: '4611686018427387904',
      value: {
        big: '4611686018427387904',
        date: '1970-01-01T00:00:00.000Z',
        map: { a: [1] },
        bytes: '[3 bytes]',
        bad: '[Unserializable]',
      },
    },
    { msg: 'b', log_error: { message: 'unreadable' } },
    { msg: 'c', err: { code: '[Unserializable]' } },
  ]);
  expect(log.lines[0].many).toHaveLength(5_000);
});

it('writes one line of JSON whatever the message and the fields', async () => {
  const { logger, log } = await boot({ redact: ['*.password'] });
  const keys = fc.oneof(
    fc.string(),
    fc.constantFrom('__proto__', 'constructor', 'toString', 'err'),
  );
  const fields = fc.dictionary(
    keys,
    fc.anything({ withBigInt: true, withMap: true, withDate: true }),
  );
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), fields, (message, fields) => {
      log.text = '';
      logger.error(message, errorWith({ fields }), fields);
      expect(log.lines).toMatchObject([{ level: 'error', msg: message }]);
      expect(log.lines[0].log_error).toBeUndefined();
    }),
  );
});

it('censors credentials at any depth, and the paths that it is given', async () => {
  const { logger, log } = await boot({ redact: ['password', 'user.pin'] });
  const headers = { Authorization: 'secret', cookie: 'secret', 'set-cookie': ['secret'], a: 'b' };
  const request = Object.assign(new IncomingMessage(new Socket()), { rawHeaders: ['secret'] });
  const user = { pin: 'secret', name: 'Ann' };
  logger.info('a', { ...headers, request, user, deep: [{ headers }] });
  logger.error('b', errorWith({ config: { headers }, fields: { password: 'secret' } }));
  expect(log.text).not.toContain('secret');
  expect(log.lines).toMatchObject([
    { user: { pin: '[Redacted]', name: 'Ann' }, request: '[IncomingMessage]' },
    { password: '[Redacted]', err: { config: { headers: { a: 'b', cookie: '[Redacted]' } } } },
  ]);
  expect(user.pin).toBe('secret');
});

it('cuts an object of too many keys short, and leaves functions out', async () => {
  const { logger, log } = await boot();
  const wide = Object.fromEntries(Array.from({ length: 6000 }, (_, index) => [`k${index}`, 1]));
  logger.info('wide', { wide, holder: { fail, kept: 1 } });
  const [line] = log.lines;
  expect(Object.keys(line.wide)).toHaveLength(5000);
  expect([line.wide['...'], line.holder]).toEqual(['[Truncated]', { kept: 1 }]);
});

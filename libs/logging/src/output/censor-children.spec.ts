import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import { PinoLogger } from 'nestjs-pino';
import { pino } from 'pino';
import { LogLines } from '#test/logs';
import { useLogging } from '../logging.fixture.js';

const { boot } = useLogging();
const headers = { Authorization: 'Bearer secret', accept: '*/*' };
const censored = { Authorization: '[Redacted]', accept: '*/*' };
const request = Object.assign(new IncomingMessage(new Socket()), { url: '/a', headers });

it.each([
  ['a child', (root) => root.child({ headers }), { headers: censored }],
  ['a credential key', (root) => root.child({ cookie: 'secret' }), { cookie: '[Redacted]' }],
  ['a path in `redact`', (root) => root.child({ pin: 'secret' }), { pin: '[Redacted]' }],
  ['a grandchild', (root) => root.child({}).child({ headers }, {}), { headers: censored }],
  ['a request', (root) => root.child({ req: request }), { req: '[IncomingMessage]' }],
  [
    'an error',
    (root) => root.child({ err: Object.assign(new Error('broke'), { headers }) }),
    { err: { message: 'broke', headers: censored } },
  ],
  [
    'setBindings',
    (root) => {
      const child = root.child({});
      child.setBindings({ headers });
      return child;
    },
    { headers: censored },
  ],
  [
    'an inherited serializer',
    (root) => root.child({}, { serializers: pino.stdSerializers }).child({ req: request }),
    { req: { url: '/a', headers: censored } },
  ],
  [
    'a log formatter',
    (root) => root.child({}, { formatters: { log: (fields) => ({ ...fields, headers }) } }),
    { headers: censored },
  ],
])('censors the bindings of %s', async (_name, makeChild, expected) => {
  const { app, log } = await boot({ redact: ['pin'] });
  makeChild((await app.resolve(PinoLogger)).logger).info('hello');
  expect(log.lines).toMatchObject([{ msg: 'hello', ...expected }]);
  expect(log.text).not.toContain('secret');
});

it('writes what plain pino does for bindings without a secret', async () => {
  const { log } = await boot({ format: 'pino' });
  const plain = new LogLines();
  for (const root of [PinoLogger.root, pino(plain)]) {
    const child = root.child({ job: { id: 1 }, request_id: 'a' }, { level: 'debug' });
    child.child({ at: new Date(0) }, { msgPrefix: '> ' }).debug({ step: 2 }, 'hello %d', 3);
    root.debug('hidden');
    expect(child.bindings()).toEqual({ job: { id: 1 }, request_id: 'a' });
    expect(() => root.child(undefined)).toThrow('missing bindings');
  }
  expect(log.lines).toEqual([{ ...plain.lines[0], time: expect.any(Number) }]);
});

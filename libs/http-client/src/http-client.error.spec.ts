import { inspect } from 'node:util';
import { isAppError } from 'nest-keel/errors';
import { isTransient } from 'nest-keel/resilience';
import { MemorySink } from '#test/logs';
import { errorFromStatus } from './index.js';
import { client, connect, failureOf, reply, reset, upstream } from './upstream.fixture.js';

it.each([
  [401, 'UNAUTHENTICATED', 500, false],
  [404, 'NOT_FOUND', 500, false],
  [422, 'INVALID_ARGUMENT', 500, false],
  [408, 'DEADLINE_EXCEEDED', 504, true],
  [429, 'RESOURCE_EXHAUSTED', 500, true],
  [500, 'INTERNAL', 500, true],
  [501, 'UNIMPLEMENTED', 500, false],
  [502, 'UNAVAILABLE', 503, true],
  [504, 'DEADLINE_EXCEEDED', 504, true],
])(
  'an upstream %i is %s, and %i to our caller',
  async (upstreamStatus, code, status, transient) => {
    const { http } = await connect([reply(upstreamStatus, '{"why":1}')]);
    const thrown = await failureOf(http.json('/'));
    for (const error of [thrown, errorFromStatus(upstreamStatus, 'mine')]) {
      expect(error).toMatchObject({ name: 'HttpClientError', upstreamStatus, code, status });
      expect(error).toMatchObject({ expose: false, severity: 'error' });
      expect([isAppError(error), isTransient(error)]).toEqual([true, transient]);
    }
    expect(thrown.upstreamBody).toBe('{"why":1}');
  },
);

it('bears a status being assigned, as middleware does', () => {
  expect(Object.assign(errorFromStatus(404), { status: 404 }).status).toBe(500);
});

it.each([
  reset,
  reply(500, 'SECRET'),
  reply(200, 'SECRET'),
  reply(200, 'SECRET', { 'content-encoding': 'gzip' }),
  reply(302, '', { location: '/SECRET' }),
  (response) => response.socket.end('HTTP/1.1 200 OK\r\nbad header\r\nSet-Cookie: SECRET\r\n\r\n'),
])('%#: no secret reaches an error, a log or a printed client', async (handler) => {
  const server = await upstream(handler);
  const logger = new MemorySink();
  const http = client({
    baseUrl: `${server.url.replace('//', '//ada:SECRET@')}/SECRET?key=SECRET`,
    headers: { 'x-api-key': 'SECRET' },
    circuitBreaker: { threshold: 1 },
    logger,
  });
  const call = () => failureOf(http.json('SECRET', { method: 'PUT', json: 'SECRET' }));
  const errors = [await call(), await call()];
  expect(errors[0].meta).toMatchObject({ client: 'upstream', method: 'PUT', origin: server.url });
  expect(inspect([errors, logger.entries, http], { depth: null })).not.toContain('SECRET');
  expect(JSON.stringify(errors)).not.toContain('127.0.0.1');
});

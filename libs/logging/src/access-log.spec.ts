import { All, Controller, Get, Res, UseGuards } from '@nestjs/common';
import { addLogFields } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { HttpServerModule } from 'nest-keel/http-server';
import { AppLogger } from 'nest-keel/logging';
import { ADAPTERS } from '#test/app';
import { eventually } from '#test/net';
import { useLogging } from './logging.fixture.js';

let thrown;
function refusingGuard() {
  throw (thrown = AppError.internal('Pool is gone', { fields: { pool: 'main' } }));
}

@Controller()
class Routes {
  constructor(private readonly logger: AppLogger) {}

  @All(['ok', 'health/live'])
  ok() {
    addLogFields({ uid: 'ann' });
    this.logger.debug('working');
  }

  @Get('guarded')
  @UseGuards({ canActivate: refusingGuard as never })
  guarded() {}

  @Get('refused')
  refused() {
    throw AppError.notFound('No', { fields: { id: 7, status: 'gone' }, meta: { realm: 'todos' } });
  }

  @Get('hang')
  hang(@Res() _response) {
    this.logger.debug('hanging');
  }
}

const { listen } = useLogging();

describe.each(ADAPTERS)('the access log on %s', (adapter) => {
  const metadata = () => ({
    imports: [HttpServerModule.forRoot({ cors: { origins: '*' }, bodyLimitBytes: 100 })],
    controllers: [Routes],
  });

  it("holds the request's facts and fields, and no query or header", async () => {
    const { url, log } = await listen(adapter, { level: 'debug' }, metadata());
    const headers = { authorization: 'Bearer secret', cookie: 'id=secret' };
    const response = await fetch(`${url}/ok?token=secret`, { headers });
    const common = {
      time: expect.stringMatching(/^\d{4}-.*Z$/),
      pid: process.pid,
      hostname: expect.any(String),
      request_id: response.headers.get('x-request-id'),
      uid: 'ann',
    };
    const access = { method: 'GET', path: '/ok', status: 200, latency_ms: expect.any(Number) };
    await eventually(() => expect(log.lines).toHaveLength(2));
    expect(log.lines).toEqual([
      { ...common, level: 'debug', msg: 'working' },
      { ...common, level: 'info', msg: 'request completed', ...access },
    ]);
  });

  it('has one line, with the id of the response, for every kind of request', async () => {
    const configure = (app) => app.setGlobalPrefix('api');
    const { url, log } = await listen(adapter, {}, metadata(), { configure });
    const post = (body) => ({
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body,
    });
    const preflight = { method: 'OPTIONS', headers: { 'access-control-request-method': 'PUT' } };
    const requests = [
      ['/api/ok', post('{}'), 200],
      ['/api/missing', {}, 404],
      ['/outside', {}, 404],
      ['/api/ok', post('{'), 400],
      ['/api/ok', post(' '.repeat(101)), 413],
      ['/api/ok', preflight, 204],
      ['/api/%FF', {}, 400],
    ] as const;

    const expected = [];
    for (const [path, init, status] of requests) {
      const response = await fetch(url + path, init);
      await response.text();
      expect([path, response.status]).toEqual([path, status]);
      expected.push({ path, status, request_id: response.headers.get('x-request-id') });
    }
    await eventually(() => expect(log.lines).toMatchObject(expected));
  });

  it("logs a guard's error once, with its own stack, under the id of the reply", async () => {
    const { url, log } = await listen(adapter, {}, metadata());
    const { requestId } = await (await fetch(`${url}/guarded`)).json();
    await eventually(() => expect(log.lines).toHaveLength(2));
    expect(log.lines).toMatchObject([
      {
        level: 'error',
        request_id: requestId,
        error_uid: thrown.uid,
        pool: 'main',
        err: {
          message: 'Pool is gone',
          stack: expect.stringMatching(/canActivate.*access-log.spec/),
        },
      },
      { level: 'error', request_id: requestId, status: 500 },
    ]);
    expect(log.text.match(/"stack"/g)).toHaveLength(1);
  });

  it('shows why a request was refused, without a stack', async () => {
    const { url, log } = await listen(adapter, {}, metadata());
    await fetch(`${url}/refused`);
    await eventually(() => expect(log.lines).toHaveLength(1));
    expect(log.lines[0]).toMatchObject({
      level: 'info',
      status: 404,
      _status: 'gone',
      id: 7,
      error_code: 'NOT_FOUND',
      error_severity: 'failed',
      error_meta: { realm: 'todos' },
    });
    expect(log.lines[0].err).toBeUndefined();
  });

  it('has a line for a request that the client gave up', async () => {
    const { url, log } = await listen(adapter, { level: 'debug' }, metadata());
    const client = new AbortController();
    const gaveUp = fetch(`${url}/hang`, client).catch(() => {});
    await eventually(() => expect(log.lines).toHaveLength(1));
    client.abort();
    await gaveUp;
    await eventually(() => expect(log.lines).toHaveLength(2));
    const { request_id } = log.lines[0];
    expect(log.lines[1]).toMatchObject({ msg: 'request aborted', status: 499, request_id });
  });

  it('keeps quiet paths quiet until they fail', async () => {
    const { url, log } = await listen(adapter, { quietPaths: ['/health/**'] }, metadata());
    for (const path of ['health/live', 'health/missing', 'ok']) await fetch(`${url}/${path}`);
    await eventually(() =>
      expect(log.lines.map(({ path }) => path)).toEqual(['/health/missing', '/ok']),
    );
  });

  it("works without HttpServerModule, where Nest's filter logs the error", async () => {
    const { url, log } = await listen(adapter, {}, { controllers: [Routes] });
    const request_id = (await fetch(`${url}/guarded`)).headers.get('x-request-id');
    await eventually(() => expect(log.lines).toHaveLength(2));
    expect(log.lines).toMatchObject([
      { request_id, context: 'ExceptionsHandler', error_code: 'INTERNAL', msg: 'Pool is gone' },
      { request_id, status: 500 },
    ]);
  });
});

import {
  BadRequestException,
  Catch,
  Controller,
  Get,
  Header,
  HttpException,
  Module,
  NotFoundException,
  Res,
  ServiceUnavailableException,
  UseGuards,
} from '@nestjs/common';
import { APP_FILTER, HttpAdapterHost } from '@nestjs/core';
import { AppError } from 'nest-keel/errors';
import { AppErrorFilter, HttpServerModule, RequestContextModule } from 'nest-keel/http-server';
import { ADAPTERS, startApp } from '#test/app';
import { call, useServers } from '../server.fixture.js';

let thrown;
const fail = () => {
  throw thrown;
};

@Controller()
class Failing {
  @Get('handler')
  handler() {
    fail();
  }

  @Get('guard')
  @UseGuards({ canActivate: fail })
  guard() {}

  @Get('download')
  @Header('Content-Type', 'text/csv')
  @Header('Content-Encoding', 'gzip')
  @Header('Content-Length', '9000')
  @Header('Cache-Control', 'max-age=3600')
  @Header('WWW-Authenticate', 'Basic')
  download() {
    fail();
  }

  @Get('half')
  async half(@Res() reply) {
    await new Promise((resolve) => (reply.raw ?? reply).write('half', resolve));
    fail();
  }

  @Get('whole')
  whole(@Res() reply) {
    reply.send({ ok: true });
    fail();
  }
}

@Module({ controllers: [Failing] })
class FailingModule {
  configure(consumer) {
    consumer.apply(fail).forRoutes('middleware');
    consumer.apply((_request, _response, next) => next(thrown)).forRoutes('next');
  }
}

class UpstreamError extends AppError {
  override get status() {
    return 500;
  }
}

const cycle: Record<string, unknown> = { id: 1n };
cycle.self = cycle;
const shared = { a: 1 };
const INTERNAL = { code: 'INTERNAL', message: 'Internal error' };
const UNAVAILABLE = { code: 'UNAVAILABLE', message: 'Service unavailable' };
const invalid = (message, rest = {}) => ({ code: 'INVALID_ARGUMENT', message, ...rest });
const errorWith = (properties) => Object.assign(new Error('detail'), properties);
const odd = { cycle, twice: [shared, shared], bad: { toJSON: fail }, none: undefined };

const CASES: [string, unknown, number, object][] = [
  [
    'an AppError',
    AppError.notFound('Todo 7 not found', { platformCode: 'NO_TODO', fields: { id: 7 } }),
    404,
    { code: 'NOT_FOUND', message: 'Todo 7 not found', platformCode: 'NO_TODO', fields: { id: 7 } },
  ],
  [
    'a 5xx AppError',
    AppError.unavailable('db at 10.0.0.1', { platformCode: 'DB', fields: { host: 'db' } }),
    503,
    { ...UNAVAILABLE, platformCode: 'DB' },
  ],
  ['an upstream 404', new UpstreamError('NOT_FOUND', 'x', { platformCode: 'UP' }), 500, INTERNAL],
  ['an upstream 500', new UpstreamError('INTERNAL', 'x', { platformCode: 'UP' }), 500, INTERNAL],
  [
    'fields that JSON cannot hold',
    AppError.invalidArgument('odd', { fields: odd }),
    400,
    invalid('odd', {
      fields: {
        cycle: { id: '1', self: '[Circular]' },
        twice: [shared, shared],
        bad: '[Unserializable]',
      },
    }),
  ],
  ['an HttpException', new NotFoundException('No'), 404, { code: 'NOT_FOUND', message: 'No' }],
  ['an unlisted status', new HttpException('Teapot', 418), 418, invalid('Teapot')],
  [
    'a list of messages',
    new BadRequestException(['a', 'b']),
    400,
    invalid('a', { fields: { messages: ['a', 'b'] } }),
  ],
  [
    'an exception with a body of its own',
    new HttpException({ message: 'No', errorCode: 'E1', max: 3 }, 422),
    422,
    invalid('No', { platformCode: 'E1', fields: { max: 3 } }),
  ],
  [
    'an exception around an error',
    new BadRequestException(errorWith({ config: 'secret' })),
    400,
    invalid('detail'),
  ],
  ['a 5xx HttpException', new HttpException({ message: 'secret' }, 502), 502, UNAVAILABLE],
  ['an impossible status', new HttpException('x', 1000), 500, INTERNAL],
  [
    'an http-errors error',
    errorWith({ status: 413, statusCode: 413, expose: true }),
    413,
    invalid('detail'),
  ],
  [
    'an unexposed http-errors error',
    errorWith({ status: 400, statusCode: 400, expose: false }),
    400,
    invalid('Bad Request'),
  ],
  [
    'a 5xx http-errors error',
    errorWith({ status: 503, statusCode: 503, expose: true }),
    503,
    UNAVAILABLE,
  ],
  [
    'a bare list',
    new HttpException(['a', 'b'], 400),
    400,
    invalid('a', { fields: { messages: ['a', 'b'] } }),
  ],
  [
    'a 503 that is no health report',
    new ServiceUnavailableException({ status: 'secret' }),
    503,
    UNAVAILABLE,
  ],
  ["an HTTP client's error", errorWith({ status: 404, statusCode: 404 }), 500, INTERNAL],
  ['an Error', new Error('secret'), 500, INTERNAL],
  ['null', null, 500, INTERNAL],
  ['undefined', undefined, 500, INTERNAL],
  ['a string', 'secret', 500, INTERNAL],
  ['a throwing getter', Object.defineProperty({}, 'code', { get: fail }), 500, INTERNAL],
];

describe.each(ADAPTERS)('AppErrorFilter on %s', (adapter) => {
  const start = useServers(adapter);
  const metadata = { imports: [FailingModule] };

  it.each(CASES.map((row, index) => [row[0], index]))('answers %s', async (_name, index) => {
    const [, error, status, expected] = CASES[index];
    const { url, sink } = await start(metadata);
    thrown = error;
    const reply = await call(`${url}/handler`);
    expect(reply.status).toBe(status);
    expect(reply.headers['content-type']).toBe('application/json; charset=utf-8');
    expect(reply.body).toEqual({ ...expected, requestId: reply.headers['x-request-id'] });
    expect(sink.at('error').map((entry) => entry.error === error)).toEqual(
      status >= 500 ? [true] : [],
    );
  });

  it.each(['guard', 'middleware', 'next', 'download'])(
    'answers and logs once for an error in /%s',
    async (path) => {
      const { url, sink } = await start(metadata, { cors: { origins: '*' } });
      thrown = new Error('secret');
      const { status, headers, body } = await call(`${url}/${path}?token=secret`);
      expect([status, body]).toEqual([500, { ...INTERNAL, requestId: headers['x-request-id'] }]);
      expect(headers['access-control-allow-origin']).toBe('*');
      expect(headers['cache-control']).toBeUndefined();
      const fields = { request_id: body.requestId };
      expect(sink.entries).toEqual([
        { level: 'error', message: `GET /${path} failed`, error: thrown, fields },
      ]);

      thrown = AppError.gone('Moved on', { fields: { to: 8 } });
      expect((await call(`${url}/${path}`)).body).toMatchObject({
        code: 'GONE',
        fields: { to: 8 },
      });
    },
  );

  it('logs a 4xx error whose severity says so', async () => {
    const { url, sink } = await start(metadata);
    thrown = AppError.notFound('Lost row', { severity: 'error' });
    expect((await call(`${url}/handler`)).status).toBe(404);
    expect(sink.at('error')).toMatchObject([{ error: thrown }]);
  });

  it.each([
    [1, '1'],
    [1_001, '2'],
    [0, '0'],
    [-5, '0'],
    [NaN, undefined],
    [Infinity, undefined],
  ])('turns retryAfterMs %d into Retry-After %s', async (retryAfterMs, header) => {
    const { url } = await start(metadata);
    thrown = AppError.unavailable('x', { retryAfterMs });
    expect((await call(`${url}/handler`)).headers['retry-after']).toBe(header);
  });

  it("challenges a 401, unless the application's code has", async () => {
    const { url } = await start(metadata);
    thrown = AppError.unauthenticated();
    expect((await call(`${url}/guard`)).headers['www-authenticate']).toBe('Bearer');
    expect((await call(`${url}/download`)).headers['www-authenticate']).toBe('Basic');
  });

  it('gives RFC 9457 problem details', async () => {
    const { url } = await start(metadata, { errorFormat: 'problem' });
    thrown = AppError.notFound('Todo 7 not found', { platformCode: 'NO_TODO', fields: { id: 7 } });
    const { headers, body } = await call(`${url}/handler?q=1`);
    expect(headers['content-type']).toBe('application/problem+json; charset=utf-8');
    expect(body).toEqual({
      type: 'about:blank',
      title: 'Not Found',
      status: 404,
      detail: 'Todo 7 not found',
      instance: '/handler',
      code: 'NOT_FOUND',
      platformCode: 'NO_TODO',
      fields: { id: 7 },
      requestId: headers['x-request-id'],
    });
  });

  it('cuts the connection when half the answer is out', async () => {
    const { url, sink } = await start(metadata);
    thrown = AppError.notFound();
    await expect(fetch(`${url}/half`).then((response) => response.text())).rejects.toThrow();
    expect(sink.at('error')).toMatchObject([{ error: thrown }]);
  });

  it('leaves a finished answer whole', async () => {
    const { url, sink } = await start(metadata);
    thrown = new Error('late');
    expect((await call(`${url}/whole`)).body).toEqual({ ok: true });
    expect(sink.at('error')).toMatchObject([{ error: thrown }]);
  });

  it('passes a health report as it is', async () => {
    const { url, sink } = await start(metadata);
    const report = { status: 'error', info: {}, error: {}, details: { db: { status: 'down' } } };
    thrown = new ServiceUnavailableException(report);
    const { status, body } = await call(`${url}/handler`);
    expect([status, body, sink.entries]).toEqual([503, report, []]);
  });

  it('ends the connection and logs when no reply can be written', async () => {
    const { url, sink } = await start(metadata);
    thrown = new ServiceUnavailableException({ status: 'error', details: cycle });
    await expect(fetch(`${url}/handler`)).rejects.toThrow();
    expect(sink.at('error')).toMatchObject([{ message: 'Could not send an error reply' }]);
  });

  describe("beside the application's own filter", () => {
    @Catch()
    class Own {
      constructor(readonly host: HttpAdapterHost) {}
      catch(_error, context) {
        this.host.httpAdapter.reply(context.getArgByIndex(1), { own: true }, 418);
      }
    }
    const providers = [{ provide: APP_FILTER, useClass: Own }];
    const configure = (app) => app.useGlobalFilters(new Own(app.get(HttpAdapterHost)));

    it.each([
      ['in the root module', { ...metadata, providers }, {}],
      ['in an earlier module', { imports: [{ module: class A {}, providers }, FailingModule] }, {}],
      ['from useGlobalFilters', metadata, { configure }],
    ])('lets it win %s', async (_name, metadata, appOptions) => {
      const { url, sink } = await start(metadata, {}, appOptions);
      thrown = new Error('x');
      for (const path of ['handler', 'missing']) {
        const { body, headers } = await call(`${url}/${path}`);
        expect(body).toEqual({ own: true });
        expect(headers['x-request-id']).toBeDefined();
      }
      expect(sink.entries).toEqual([]);
    });

    it('takes the errors that it hands on', async () => {
      const useFactory = (ours) => ({ catch: (_error, host) => ours.catch(AppError.gone(), host) });
      const providers = [{ provide: APP_FILTER, inject: [AppErrorFilter], useFactory }];
      const { url } = await start({ ...metadata, providers });
      expect((await call(`${url}/handler`)).body.code).toBe('GONE');
    });
  });

  it("is not needed for Nest's own filter to give a 4xx AppError its status", async () => {
    const { app, url } = await startApp(adapter, {
      imports: [FailingModule, RequestContextModule],
    });
    thrown = AppError.notFound('No');
    const { body } = await call(`${url}/handler`).finally(() => app.close());
    expect(body).toEqual({ statusCode: 404, message: 'No' });
  });
});

it('answers an error of Express middleware outside the global prefix in the same shape', async () => {
  const configure = (app) => app.setGlobalPrefix('api').use('/other', fail);
  const imports = [HttpServerModule.forRoot(), FailingModule];
  const { app, url } = await startApp('express', { imports }, { configure });
  thrown = AppError.gone('Moved on');
  const reply = await call(`${url}/other`).finally(() => app.close());
  expect(reply).toMatchObject({ status: 410, body: { code: 'GONE', message: 'Moved on' } });
});

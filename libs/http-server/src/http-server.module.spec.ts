import { maxHeaderSize } from 'node:http';
import { connect } from 'node:http2';
import { json } from 'node:stream/consumers';
import { Body, Controller, Get, Options, Param, Post, UseGuards } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { currentRequestId } from 'nest-keel/context';
import { HttpServerModule } from 'nest-keel/http-server';
import { ADAPTERS, startApp } from '#test/app';
import { call, useServers } from './server.fixture.js';

@Controller()
class Routes {
  @Get(['id', 'id/:name'])
  id(@Param('name') _name) {
    return { id: currentRequestId() };
  }

  @Post('id')
  echo(@Body() body) {
    return { id: currentRequestId(), body };
  }

  @Get('closed')
  @UseGuards({ canActivate: () => false })
  closed() {}

  @Options('id')
  options() {
    return { own: true };
  }
}

const ORIGIN = 'https://app.example.com';
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const preflight = (origin) => ({
  method: 'OPTIONS',
  headers: { origin, 'access-control-request-method': 'PATCH' },
});

describe.each(ADAPTERS)('HttpServerModule on %s', (adapter) => {
  const serve = useServers(adapter);
  const start = (options?, appOptions?) => serve({ controllers: [Routes] }, options, appOptions);

  async function idFor(url, incoming = undefined) {
    const init = incoming === undefined ? {} : { headers: { 'x-request-id': incoming } };
    const { body, headers } = await call(`${url}/id`, init);
    expect(body.id).toBe(headers['x-request-id']);
    return body.id;
  }

  it("ignores the caller's id by default", async () => {
    expect(await idFor((await start()).url, 'mine')).toMatch(UUID);
  });

  it("trusts the caller's id when told to, if it is safe", async () => {
    const { url } = await start({ requestId: { trustIncoming: true, generate: () => 'made' } });
    for (const id of ['a', 'x'.repeat(128), 'Root=1-67891233-abc']) {
      expect(await idFor(url, id)).toBe(id);
    }
    for (const id of [undefined, '', 'x'.repeat(129), 'a b', '"a"', '<a>', 'é', 'a, b']) {
      expect(await idFor(url, id)).toBe('made');
    }
  });

  it.each([() => 'a\r\nb', () => 7, () => JSON.parse('')])(
    'falls back on a UUID and logs when generate is %s',
    async (generate) => {
      const { url, sink } = await start({ requestId: { generate } });
      expect(await idFor(url)).toMatch(UUID);
      expect(sink.at('error')).toHaveLength(1);
    },
  );

  it.each([
    ['/api/missing', 404, 'NOT_FOUND'],
    ['/outside', 404, 'NOT_FOUND'],
    ['/api/id/%E0%A4%A', 400, 'INVALID_ARGUMENT'],
  ])('answers %s in the error shape under a global prefix', async (path, status, code) => {
    const { url } = await start({}, { configure: (app) => app.setGlobalPrefix('api') });
    const reply = await call(url + path);
    const requestId = reply.headers['x-request-id'];
    expect(requestId).toMatch(UUID);
    expect(reply).toMatchObject({ status, body: { code, requestId } });
    expect((await call(`${url}/api/id/%E7%89%9B?q=%`)).status).toBe(200);
  });

  it("answers the router's own refusal in the error shape", async () => {
    const { url } = await start();
    const { status, body, headers } = await call(`${url}/id/${'9'.repeat(200)}`);
    const requestId = headers['x-request-id'];
    expect([status, body]).toMatchObject(
      adapter === 'fastify'
        ? [414, { code: 'INVALID_ARGUMENT', requestId }]
        : [200, { id: requestId }],
    );
  });

  it('answers a preflight ahead of the guards', async () => {
    const { url } = await start({ cors: { origins: [ORIGIN] } });
    expect(await call(`${url}/closed`, preflight(ORIGIN))).toMatchObject({
      status: 204,
      headers: {
        'access-control-allow-origin': ORIGIN,
        'access-control-allow-methods': 'GET,HEAD,PUT,PATCH,POST,DELETE,OPTIONS',
        'access-control-allow-headers': 'Content-Type,Authorization,X-Request-ID',
        'x-request-id': expect.stringMatching(UUID),
        vary: 'Origin',
      },
    });
    expect((await call(`${url}/id`, { method: 'OPTIONS' })).body).toEqual({ own: true });
  });

  it('has CORS headers on answers and errors, for listed origins alone', async () => {
    const { url } = await start({ cors: { origins: [ORIGIN] } });
    for (const path of ['id', 'closed', 'missing', '%FF']) {
      const { headers } = await call(`${url}/${path}`, { headers: { origin: ORIGIN } });
      expect(headers).toMatchObject({
        'access-control-allow-origin': ORIGIN,
        'access-control-expose-headers': 'X-Request-ID,Retry-After',
        vary: 'Origin',
      });
      expect(headers['access-control-allow-credentials']).toBeUndefined();
    }
    for (const origin of [`${ORIGIN}.example.net`, 'http://app.example.com', 'null']) {
      for (const init of [{ headers: { origin } }, preflight(origin)]) {
        const { headers } = await call(`${url}/id`, init);
        expect([headers['access-control-allow-origin'], headers.vary]).toEqual([
          undefined,
          'Origin',
        ]);
      }
    }
  });

  it('takes the other CORS options', async () => {
    const lists = { methods: ['get'], headers: ['X-Tenant'], exposedHeaders: ['Link'] };
    const cors = { origins: [ORIGIN], credentials: true, maxAgeMs: 600_000, ...lists };
    const { url } = await start({ cors });
    expect((await call(`${url}/id`, preflight(ORIGIN))).headers).toMatchObject({
      'access-control-allow-credentials': 'true',
      'access-control-allow-methods': 'GET',
      'access-control-allow-headers': 'X-Tenant',
      'access-control-expose-headers': 'X-Request-ID,Retry-After,Link',
      'access-control-max-age': '600',
    });
  });

  it.each([
    [{ origins: '*' }, '*'],
    [{ origins: ['*'] }, '*'],
    [{ origins: [] }, undefined],
    [undefined, undefined],
  ])('with cors %j allows the origin %s', async (cors, allowed) => {
    const { url } = await start({ cors });
    const { headers } = await call(`${url}/id`, { headers: { origin: ORIGIN } });
    expect(headers['access-control-allow-origin']).toBe(allowed);
  });

  it("takes its options from a factory, and logs to the application's own logger", async () => {
    const useFactory = async () => ({ requestId: { generate: () => '' } });
    const logger = { log() {}, warn() {}, error: jest.fn() };
    const metadata = {
      imports: [HttpServerModule.forRootAsync({ useFactory })],
      controllers: [Routes],
    };
    const { app, url } = await startApp(adapter, metadata, { logger });
    await idFor(url).finally(() => app.close());
    expect(logger.error.mock.calls).toEqual([
      [expect.stringContaining('generate failed'), expect.stringContaining(' at '), 'HttpServer'],
    ]);
  });
});

it('lets Fastify match URLs as Express does, with the documented router options', async () => {
  const imports = [HttpServerModule.forRoot()];
  const module = await Test.createTestingModule({ imports, controllers: [Routes] }).compile();
  const routerOptions = {
    maxParamLength: maxHeaderSize,
    ignoreTrailingSlash: true,
    caseSensitive: false,
  };
  const app = module.createNestApplication(new FastifyAdapter({ routerOptions }), {
    logger: false,
  });
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  const calls = [`/id/${'9'.repeat(200)}`, '/id/', '/ID'].map((path) => call(url + path));
  const replies = await Promise.all(calls).finally(() => app.close());
  expect(replies).toMatchObject([{ status: 200 }, { status: 200 }, { status: 200 }]);
});

it("serves Fastify's HTTP/2, where a body need not state its length", async () => {
  const imports = [HttpServerModule.forRoot()];
  const module = await Test.createTestingModule({ imports, controllers: [Routes] }).compile();
  const app = module.createNestApplication(new FastifyAdapter({ http2: true }));
  await app.listen(0, '127.0.0.1');
  const session = connect(await app.getUrl());
  const send = (body) => {
    const headers = { ':method': 'POST', ':path': '/id', 'content-type': 'application/json' };
    return json(session.request(headers).end(body));
  };
  const reply = await send('[1]');
  session.destroy();
  await app.close();
  expect(reply).toEqual({ id: expect.stringMatching(UUID), body: [1] });
});

describe('the boot', () => {
  const boot = (...imports) =>
    Test.createTestingModule({ imports })
      .setLogger({ log() {}, warn() {}, error() {} })
      .compile();

  it.each([
    [{ cors: { origins: '*', credentials: true } }, /exact origins when cors.credentials is true/],
    [{ cors: { origins: [ORIGIN, '*'], credentials: true } }, /exact origins/],
    [{ cors: { origins: [`${ORIGIN}/`] } }, /cors.origins must be like .* got 'https.*\/'/],
    [{ cors: { origins: ['app.example.com'] } }, /cors.origins must be like/],
    [{ cors: { origins: ['https://*.example.com'] } }, /cors.origins must be like/],
    [{ cors: { origins: [`${ORIGIN}:443`] } }, /cors.origins must be like/],
    [{ cors: { origins: ORIGIN } }, /cors.origins must be an array/],
    [{ cors: {} }, /cors.origins must be given/],
    [{ cors: { origin: '*' } }, /cors has no "origin"/],
    [{ cors: { origins: '*', headers: ['A, B'] } }, /cors.headers must be a single name/],
    [{ bodyLimitBytes: '1mb' }, /^HttpServerModule: bodyLimitBytes must be .* got '1mb'/],
    [{ requestTimeoutMs: 0 }, /requestTimeoutMs must be/],
    [{ errorFormat: 'xml' }, /errorFormat must be one of/],
    [{ abortOnDisconnect: true }, /abortOnDisconnect must be one of/],
    [{ requestId: { generate: 'uuid' } }, /requestId.generate must be a function/],
    [{ bodyLimit: 1 }, /options has no "bodyLimit"/],
  ])('stops at %j', async (options, message) => {
    await expect(boot(HttpServerModule.forRoot(options as never))).rejects.toThrow(message);
  });

  it('takes the defaults from a factory that gives nothing', async () => {
    const imports = [HttpServerModule.forRootAsync({ useFactory: () => undefined })];
    const { app, url } = await startApp('express', { imports });
    const { body } = await call(url).finally(() => app.close());
    expect(body.code).toBe('NOT_FOUND');
  });

  it('needs no HTTP server', async () => {
    const module = await (await boot(HttpServerModule.forRoot())).init();
    await expect(module.close()).resolves.toBeUndefined();
  });
});

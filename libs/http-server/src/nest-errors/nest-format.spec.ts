import { Readable } from 'node:stream';
import {
  BadRequestException,
  Body,
  Controller,
  Get,
  Header,
  HttpException,
  Injectable,
  NotFoundException,
  Param,
  Post,
  Req,
  ServiceUnavailableException,
  StreamableFile,
  UnauthorizedException,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { AppError } from 'nest-keel/errors';
import { adaptError, HttpServerModule } from 'nest-keel/http-server';
import { ADAPTERS, startApp } from '#test/app';
import { MemorySink } from '#test/logs';
import { call, dial, useServers } from '../server.fixture.js';

const circular = {};
circular.self = circular;

const THROWN = {
  bare: () => new UnauthorizedException(),
  message: () => new NotFoundException('No café'),
  list: () => new BadRequestException(['a', 'b']),
  text: () => new HttpException('Teapot', 418),
  object: () => new HttpException({ errors: { email: 'taken' } }, 422),
  array: () => new HttpException([1, 2], 400),
  coded: () => new HttpException('No', 400, { errorCode: 'E1' }),
  server: () => new ServiceUnavailableException('Back at noon'),
  health: () => new ServiceUnavailableException({ status: 'error', details: {} }),
  circular: () => new HttpException(circular, 400),
  error: () => new Error('secret'),
  string: () => 'secret',
  status: () => Object.assign(new Error('secret'), { status: 404 }),
  shaped: () => ({ statusCode: 409, message: 'Taken' }),
  exposed: () => Object.assign(new Error('Big'), { status: 413, statusCode: 413, expose: true }),
};
let appError;

@Controller()
@Injectable()
class Routes {
  constructor(private readonly modules: ModulesContainer) {}

  @Get('throw/:name')
  @Header('Cache-Control', 'max-age=5')
  fail(@Param('name') name) {
    throw THROWN[name]();
  }

  @Get('app-error')
  appError() {
    throw appError;
  }

  @Get('adapted')
  adapted() {
    throw adaptError(appError, this.modules, ['one', 'two']);
  }

  @Get('file')
  file() {
    return new StreamableFile(
      new Readable({
        read() {
          this.destroy(new Error('No file'));
        },
      }),
    );
  }

  @Post('echo')
  echo(@Body() body: object, @Req() request) {
    return { body, raw: request.rawBody?.length };
  }
}

const post = (type, body) =>
  `POST /api/echo HTTP/1.1\r\nContent-Type: ${type}\r\nContent-Length: ${body.length}|${body}`;
const FORM = 'application/x-www-form-urlencoded';
const REQUESTS = [
  ...Object.keys(THROWN).map((name) => [name, `GET /api/throw/${name} HTTP/1.1|`]),
  ['an unknown route', 'GET /api/missing?a=1 HTTP/1.1|'],
  ['an unknown method', 'DELETE /api/echo HTTP/1.1|'],
  ['a path outside the prefix', 'GET /missing HTTP/1.1|'],
  ['a badly encoded path', 'GET /api/throw/%E9 HTTP/1.1|'],
  ['a failing middleware', 'GET /api/middleware HTTP/1.1|'],
  ['a failing file', 'GET /api/file HTTP/1.1|'],
  ['JSON', post('application/json', '{"a":1}')],
  ['broken JSON', post('application/json', '{"a":')],
  ['empty JSON', post('application/json', '')],
  ['a JSON scalar', post('application/json', '1')],
  ['a prototype key', post('application/json', '{"__proto__":{"a":1}}')],
  ['200 kB of JSON', post('application/json', '{}'.padEnd(200_000))],
  ['a nested form', post(FORM, 'a[b]=1&c[]=2')],
  ['text', post('text/plain', 'hello')],
  ['XML', post('application/xml', '<a/>')],
  ['a malformed type', post('json', '{}')],
];

describe.each(ADAPTERS)("errorFormat: 'nest' on %s", (adapter) => {
  const sink = new MemorySink();
  let plain, ours;
  beforeAll(async () => {
    const configure = (app) =>
      app.setGlobalPrefix('api').use((request, _response, next) => {
        next(request.url.endsWith('middleware') ? new UnauthorizedException('Who?') : undefined);
      });
    const start = (imports) =>
      startApp(adapter, { imports, controllers: [Routes] }, { configure, rawBody: true });
    plain = await start([]);
    ours = await start([HttpServerModule.forRoot({ errorFormat: 'nest' }), sink.asModule()]);
  });
  afterAll(() => Promise.all([plain.app.close(), ours.app.close()]));
  beforeEach(() => (sink.entries.length = 0));

  it.each(REQUESTS)('sends the bytes that plain Nest sends for %s', async (_name, request) => {
    const send = async ({ url }) => {
      const connection = dial(
        url,
        request.replace('|', '\r\nHost: a\r\nConnection: close\r\n\r\n'),
      );
      await connection.closed;
      return connection.received.replace(/^(Date|X-Request-ID): .*\r\n/gim, '');
    };
    const expected = await send(plain);
    expect(expected).toMatch(/^HTTP\/1.1 /);
    expect(await send(ours)).toBe(expected);
  });

  it("gives an AppError Nest's shape, and keeps its headers", async () => {
    appError = AppError.resourceExhausted('Slow down', { retryAfterMs: 1500, fields: { a: 1 } });
    const { status, headers, body } = await call(`${ours.url}/api/app-error`);
    expect([status, headers['retry-after']]).toEqual([429, '2']);
    expect(body).toEqual({ statusCode: 429, message: 'Slow down', error: 'Too Many Requests' });
  });

  it("sends a pipe's list of messages", async () => {
    appError = AppError.invalidArgument('one');
    const { body } = await call(`${ours.url}/api/adapted`);
    expect(body).toEqual({ statusCode: 400, message: ['one', 'two'], error: 'Bad Request' });
  });

  it.each(['app-error', 'adapted'])('hides a 5xx from %s, and logs it once', async (path) => {
    appError = AppError.unavailable('secret', { platformCode: 'BUSY' });
    expect((await call(`${ours.url}/api/${path}`)).body).toEqual({
      statusCode: 503,
      message: 'Service unavailable',
      error: 'Service Unavailable',
      errorCode: 'BUSY',
    });
    expect(sink.entries).toMatchObject([{ error: { message: 'secret' } }]);
  });

  describe('with bodyLimitBytes', () => {
    const start = useServers(adapter);

    it("sets the limit of Nest's parsers", async () => {
      const options = { errorFormat: 'nest', bodyLimitBytes: 2_000_000 };
      const { url } = await start({ controllers: [Routes] }, options, { rawBody: true });
      const headers = { 'content-type': 'application/json' };
      const send = (size) =>
        call(`${url}/echo`, { method: 'POST', headers, body: '{}'.padEnd(size) });
      expect((await send(2_000_000)).body).toEqual({ body: {}, raw: 2_000_000 });
      const head = `POST /echo HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\n`;
      const connection = dial(url, `${head}Connection: close\r\nContent-Length: 2000001\r\n\r\n`);
      if (adapter === 'express') connection.socket.write(' '.repeat(2_000_001));
      await connection.closed;
      expect(connection.received).toMatch(/^HTTP\/1.1 413 /);
    });
  });
});

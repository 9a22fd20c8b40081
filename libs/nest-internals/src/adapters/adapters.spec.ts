import { Controller, Get, Module, Param } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import Fastify from 'fastify';
import { ADAPTERS, createAdapter, startApp } from '#test/app';
import { addDefaultParsers, replaceFinalHandler } from './express.js';
import { hasCatchAllParser, onRouterError, prependOnRequestHook } from './fastify.js';
import {
  beforeClose,
  beforeReply,
  replaceParserRegistration,
  withAdapter,
} from './http-adapter.js';
import { disableShutdownHooks, listenWithoutLogging } from './listening.js';

@Controller()
class Routes {
  @Get(':id')
  find(@Param('id') id) {
    return id;
  }
}

/** Starts an application in which a module calls `use` with the adapter. */
function startWith(adapter, use, options = {}) {
  @Module({ controllers: [Routes] })
  class Root {
    constructor(host: HttpAdapterHost) {
      withAdapter(host, use);
    }
  }
  return startApp(adapter, { imports: [Root] }, options);
}

describe.each(ADAPTERS)("Nest's %s adapter", (adapter) => {
  it('is set through a setter, then gets registerParserMiddleware, reply and beforeClose', async () => {
    const calls = [];
    const use = (http) => {
      replaceParserRegistration(http, (_registerDefaults, raw) => calls.push(['parsers', raw]));
      beforeReply(http, (body) => calls.push(['reply', body]));
      beforeClose(http, () => calls.push(['close']));
    };
    const { app, url } = await startWith(adapter, use, { rawBody: true });
    await fetch(`${url}/7`);
    await app.close();
    expect(calls).toEqual([['parsers', true], ['reply', '7'], ['close']]);
  });

  it("adds its logging 'error' listener at once in listen", async () => {
    const first = await startApp(adapter, {});
    const logger = { log() {}, warn() {}, error: jest.fn() };
    const module = await Test.createTestingModule({}).compile();
    const app = await module.createNestApplication(createAdapter(adapter), { logger }).init();
    const port = Number(new URL(first.url).port);
    const error = await listenWithoutLogging(app, port, '127.0.0.1').catch((error) => error);
    await Promise.all([app.close(), first.app.close()]);
    expect([error.code, logger.error.mock.calls]).toEqual(['EADDRINUSE', []]);
  });
});

it('unsubscribeFromProcessSignals undoes enableShutdownHooks', async () => {
  const before = process.listenerCount('SIGTERM');
  const { app } = await startApp('express', {});
  app.enableShutdownHooks();
  const enabled = process.listenerCount('SIGTERM');
  disableShutdownHooks(app);
  const disabled = process.listenerCount('SIGTERM');
  await app.close();
  expect([enabled, disabled]).toEqual([before + 1, before]);
});

it("Express's app.handle takes a final handler, and Nest's adapter has useBodyParser", async () => {
  const use = (http) => {
    replaceFinalHandler(http, () => {});
    addDefaultParsers(http, 1, false);
  };
  const configure = (app) => app.setGlobalPrefix('api');
  const { app, url } = await startWith('express', use, { configure });
  const outside = await (await fetch(`${url}/outside`)).json();
  const tooLarge = await fetch(`${url}/api/7`, {
    method: 'POST',
    body: new URLSearchParams('a=1'),
  });
  await app.close();
  expect([outside.message, tooLarge.status]).toEqual(['Cannot GET /outside', 413]);
});

describe('Fastify', () => {
  it('keeps onRequest hooks in a list under Symbol(fastify.hooks)', async () => {
    const order = [];
    const fastify = Fastify();
    await fastify.addHook('onRequest', async () => void order.push('added')).after();
    prependOnRequestHook(fastify, (_request, _reply, done) => done(void order.push('prepended')));
    await fastify.get('/', () => '').inject('/');
    expect(order).toEqual(['prepended', 'added']);
  });

  it('keeps a catch-all parser under Symbol(fastify.contentTypeParser)', () => {
    const fastify = Fastify();
    expect(hasCatchAllParser(fastify)).toBe(false);
    fastify.addContentTypeParser('*', () => {});
    expect(hasCatchAllParser(fastify)).toBe(true);
  });

  it('reads frameworkErrors from Symbol(fastify.options) at each request', async () => {
    const fastify = Fastify().get('/:id', () => '');
    onRouterError(fastify, (error, _request, reply) => reply.send(error.code));
    expect((await fastify.inject('/%E9')).body).toBe('FST_ERR_BAD_URL');
  });
});

it.each([
  [() => prependOnRequestHook({}, () => {}), 'Symbol(fastify.hooks)'],
  [() => hasCatchAllParser({}), 'Symbol(fastify.contentTypeParser)'],
  [() => onRouterError({}, () => {}), 'Symbol(fastify.options)'],
  [() => withAdapter({}, () => {}), 'HttpAdapterHost.httpAdapter'],
  [() => replaceParserRegistration({}, () => {}), 'registerParserMiddleware'],
  [() => replaceFinalHandler({ getInstance: () => ({}) }, () => {}), 'app.handle'],
  [() => disableShutdownHooks({}), 'unsubscribeFromProcessSignals'],
])('names the part that is gone (%#)', (use, part) => {
  expect(use).toThrow(part);
});

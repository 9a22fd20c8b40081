import { All, Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { addLogFields, currentLogFields, currentRequestId, runInContext } from 'nest-keel/context';
import { RequestContextModule, RequestHook, ShutdownState } from 'nest-keel/http-server';
import { ADAPTERS, createAdapter, startApp } from '#test/app';
import { MemorySink } from '#test/logs';
import { eventually } from '#test/net';

@Controller()
class Probe {
  @All('probe')
  probe() {
    const fields = currentLogFields();
    addLogFields({ seen: true });
    return { requestId: currentRequestId(), fields };
  }
}

const importer = () => ({ module: class Importer {}, imports: [RequestContextModule] });
const metadata = { imports: [importer(), importer()], controllers: [Probe] };

describe.each(ADAPTERS)('RequestContextModule alone, on %s', (adapter) => {
  let app, url;
  afterEach(() => app.close());

  it('opens one fresh context a request, which survives body parsing', async () => {
    ({ app, url } = await runInContext({ fields: { boot: 1 } }, () => startApp(adapter, metadata)));
    const ended = [];
    app.get(RequestHook).observe({
      onEnd: ({ method, path, status }) =>
        ended.push([currentRequestId(), method, path, status, currentLogFields()]),
    });

    const expected = [];
    for (let i = 0; i < 3; i++) {
      const response = await fetch(`${url}/probe?secret=1`, {
        method: 'PUT',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ text: 'x'.repeat(90_000) }),
      });
      const requestId = response.headers.get('x-request-id');
      expect(await response.json()).toEqual({ requestId, fields: {} });
      expected.push([requestId, 'PUT', '/probe', 200, { seen: true }]);
    }
    await eventually(() => expect(ended).toEqual(expected));
    expect(new Set(ended.map(([id]) => id)).size).toBe(3);
  });

  it('keeps the context through middleware that continues from a body event', async () => {
    const drain = (request, _response, next) => request.on('end', () => next()).resume();
    let inMiddleware;
    const note = (_request, response) => response.end((inMiddleware = currentRequestId()));
    ({ app, url } = await startApp(adapter, metadata, {
      configure: (app) => app.use(drain).use(note),
    }));
    const response = await fetch(`${url}/probe`, { method: 'POST', body: 'x'.repeat(300_000) });
    expect(inMiddleware).toBe(response.headers.get('x-request-id'));
  });

  it('runs ahead of middleware for requests that bypass its server', async () => {
    @Module(metadata)
    class Root {}
    app = await NestFactory.create(Root, createAdapter(adapter), { logger: false });
    app.use((_request, response) => response.end(currentRequestId()));
    await app.init();
    const instance = app.getHttpAdapter().getInstance();
    await instance.ready?.();
    const { default: supertest } = await import('supertest');
    const response = await supertest(instance.routing ?? instance).get('/probe');
    expect(response.text).toBe(response.headers['x-request-id']);
    expect(response.text).toHaveLength(36);
  });

  it('logs an observer that throws, and still answers', async () => {
    const sink = new MemorySink();
    ({ app, url } = await startApp(adapter, {
      ...metadata,
      imports: [importer(), sink.asModule()],
    }));
    const fail = () => {
      throw new Error('observer');
    };
    app.get(RequestHook).observe({ onStart: fail, onEnd: fail });
    expect((await fetch(`${url}/probe`)).status).toBe(200);
    await eventually(() => expect(sink.at('error')).toHaveLength(2));
  });

  it('reports the shutdown before any provider is destroyed', async () => {
    let whileDestroying;
    const provider = {
      provide: 'pool',
      inject: [ShutdownState],
      useFactory: (state) => ({
        onModuleDestroy: () => (whileDestroying ??= state.isShuttingDown),
      }),
    };
    ({ app } = await startApp(adapter, { imports: [RequestContextModule], providers: [provider] }));
    expect(app.get(ShutdownState).isShuttingDown).toBe(false);
    await app.close();
    expect(whileDestroying).toBe(true);
  });
});

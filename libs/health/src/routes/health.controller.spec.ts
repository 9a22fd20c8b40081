import { Catch, Controller, Get, VersioningType } from '@nestjs/common';
import { APP_FILTER, APP_INTERCEPTOR } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { map } from 'rxjs';
import { HealthModule } from 'nest-keel/health';
import { ShutdownState } from 'nest-keel/http-server';
import { ManualClock } from 'nest-keel/testing';
import { ADAPTERS, startApp } from '#test/app';
import { eventually } from '#test/net';
import { failing, held, passing, probe } from '../checks.fixture.js';

@Catch()
class OwnFilter {
  catch(_error, host) {
    host.switchToHttp().getResponse().status(418).send({ mine: true });
  }
}
const envelope = { intercept: (_context, next) => next.handle().pipe(map((data) => ({ data }))) };

@Controller('todos')
class Todos {
  @Get() list() {
    return [];
  }
}

const UP = { status: 'UP', latency: '0ms' };
const failed = (status) => ({ status, latency: '0ms', error: 'check failed' });

describe.each(ADAPTERS)('HealthModule alone, on %s', (adapter) => {
  let app, url;
  const start = async (options, { configure, ...metadata } = {}) => {
    const imports = [HealthModule.forRoot({ clock: new ManualClock(), ...options })];
    ({ app, url } = await startApp(adapter, { imports, ...metadata }, { configure }));
  };
  afterEach(() => app.close());

  it.each([
    [200, 'UP', [], {}],
    [200, 'UP', [passing('db')], { db: UP }],
    [
      200,
      'DEGRADED',
      [passing('db'), failing('cache', 'degraded')],
      { db: UP, cache: failed('DEGRADED') },
    ],
    [
      503,
      'DOWN',
      [failing('db'), failing('cache', 'degraded')],
      { db: failed('DOWN'), cache: failed('DEGRADED') },
    ],
  ])('answers %i %s (%#)', async (code, status, checks, components) => {
    await start({ checks });
    for (const path of ['/health', '/health/ready']) {
      expect(await probe(url + path)).toEqual({ status: code, body: { status, components } });
      expect((await fetch(url + path, { method: 'HEAD' })).status).toBe(code);
    }
  });

  it('runs no check for liveness, and lets nothing be cached', async () => {
    const db = failing('db');
    await start({ checks: [db] });
    expect(await probe(`${url}/health/live`)).toEqual({
      status: 200,
      body: { status: 'UP', components: {} },
    });
    expect(db.check).not.toHaveBeenCalled();
    for (const path of ['/health', '/health/ready', '/health/live']) {
      expect((await fetch(url + path)).headers.get('cache-control')).toBe('no-store');
    }
  });

  it('turns unready during a shutdown, and stays alive', async () => {
    await start({ checks: [passing('db')] });
    app.get(ShutdownState).begin();
    const answer = { status: 503, body: { status: 'DOWN', components: {}, shuttingDown: true } };
    expect(await probe(`${url}/health`)).toEqual(answer);
    expect(await probe(`${url}/health/ready`)).toEqual(answer);
    expect((await probe(`${url}/health/live`)).status).toBe(200);
  });

  it("answers in Terminus's shape", async () => {
    const db = passing('db');
    await start({ checks: [db, failing('cache', 'degraded')], format: 'terminus' });
    const up = { status: 'up', responseTime: 0 };
    const cache = { status: 'degraded', responseTime: 0, message: 'check failed' };
    const down = { ...cache, status: 'down' };
    expect(await probe(`${url}/health`)).toEqual({
      status: 200,
      body: { status: 'degraded', info: { db: up, cache }, error: {}, details: { db: up, cache } },
    });
    db.check.mockRejectedValue(new Error('refused'));
    expect(await probe(`${url}/health`)).toEqual({
      status: 503,
      body: { status: 'error', info: { cache }, error: { db: down }, details: { db: down, cache } },
    });
    app.get(ShutdownState).begin();
    expect(await probe(`${url}/health`)).toMatchObject({
      status: 503,
      body: { status: 'shutting_down' },
    });
    expect(await probe(`${url}/health/live`)).toMatchObject({
      status: 200,
      body: { status: 'ok' },
    });
  });

  it("is not rewritten by the application's filter or interceptor", async () => {
    const providers = [
      { provide: APP_FILTER, useClass: OwnFilter },
      { provide: APP_INTERCEPTOR, useValue: envelope },
    ];
    await start({ checks: [failing('db')] }, { providers });
    expect(await probe(`${url}/health`)).toEqual({
      status: 503,
      body: { status: 'DOWN', components: { db: failed('DOWN') } },
    });
  });

  it('answers for a check that hangs, by the real clock', async () => {
    await start({ checks: [held('db')], timeoutMs: 20, clock: undefined });
    expect(await probe(`${url}/health`)).toMatchObject({
      status: 503,
      body: { components: { db: { error: 'check timed out' } } },
    });
  });

  it('aborts the run when the probe hangs up, and throws nothing', async () => {
    const db = held('db');
    const filter = { catch: jest.fn() };
    await start({ checks: [db] }, { configure: (app) => app.useGlobalFilters(filter) });
    const client = new AbortController();
    const pending = fetch(`${url}/health`, client).catch(() => {});
    await eventually(() => expect(db.calls).toHaveLength(1));
    client.abort();
    await pending;
    await eventually(() => expect(db.calls[0].signal.aborted).toBe(true));
    expect(filter.catch).not.toHaveBeenCalled();
  });

  it('stands at its path, under the prefix and outside versioning', async () => {
    const configure = (app) =>
      app
        .setGlobalPrefix('api')
        .enableVersioning({ type: VersioningType.URI, defaultVersion: '1' });
    await start({ path: '/internal/status/' }, { configure });
    expect((await probe(`${url}/api/internal/status/ready`)).status).toBe(200);
    expect((await probe(`${url}/api/health`)).status).toBe(404);
  });

  it.each([
    ['components', ['status', 'components']],
    ['terminus', ['status', 'info', 'error', 'details']],
  ])('describes the %s format to Swagger, as needing no token', async (format, required) => {
    await start({ format }, { controllers: [Todos] });
    const base = new DocumentBuilder().addBearerAuth().addSecurityRequirements('bearer').build();
    const { paths } = SwaggerModule.createDocument(app, base);
    const response = { content: { 'application/json': { schema: { required } } } };
    const operation = { tags: ['health'], security: [], parameters: [] };
    const readiness = { get: { ...operation, responses: { 200: response, 503: response } } };
    expect(paths).toMatchObject({
      '/health': readiness,
      '/health/ready': readiness,
      '/health/live': { get: { ...operation, responses: { 200: response } } },
    });
    expect(paths['/todos'].get.security).toBeUndefined();
    expect(Object.keys((await probe(`${url}/health`)).body)).toEqual(required);
  });
});

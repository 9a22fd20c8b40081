import { Controller, Get, Injectable } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { HttpServerModule } from 'nest-keel/http-server';
import {
  CircuitBreaker,
  CircuitsCheck,
  ResilienceModule,
  ResilienceRegistry,
} from 'nest-keel/resilience';
import { ADAPTERS, startApp } from '#test/app';
import { MemorySink } from '#test/logs';
import { eventually } from '#test/net';
import { HttpClient, HttpClientModule, httpClientToken, InjectHttpClient } from '../index.js';
import { closeAfterTest, failureOf, ok, reply, upstream } from '../upstream.fixture.js';

const compile = async (imports, providers = []) =>
  closeAfterTest(await Test.createTestingModule({ imports, providers }).compile());

const inFeature = (options) => ({
  module: class Feature {},
  imports: [HttpClientModule.register(options)],
});

it('provides each client under its name, and closes their connections at shutdown', async () => {
  @Injectable()
  class Shop {
    constructor(
      @InjectHttpClient('a') readonly a: HttpClient,
      @InjectHttpClient('b') readonly b: HttpClient,
    ) {}
  }
  const server = await upstream(ok);
  const a = HttpClientModule.register({ name: 'a', baseUrl: `${server.url}/a` });
  const useFactory = async () => ({ baseUrl: `${server.url}/b` });
  const app = await compile([a, HttpClientModule.registerAsync({ name: 'b', useFactory })], [Shop]);
  await app.get(Shop).a.json('');
  await app.get(Shop).b.json('');
  expect(server.requests.map(({ url }) => url)).toEqual(['/a', '/b']);
  await app.close();
  await eventually(() => expect(server.sockets.size).toBe(0));
});

it('stops the boot without a name, or with a bad option', async () => {
  expect(() => HttpClientModule.register({})).toThrow('HttpClientModule: name must be given');
  const bad = HttpClientModule.register({ name: 'crm', retry: { attempts: 0 } });
  await expect(compile([bad, ResilienceModule.forRoot()])).rejects.toThrow(/"crm".*attempts must/);
});

it('stops the boot on a bare import, and where a module would see two clients of one name', async () => {
  await expect(compile([HttpClientModule])).rejects.toThrow('HttpClientModule.register({ name })');
  const sideBySide = [1, 2].map(() => HttpClientModule.register({ name: 'crm' }));
  await expect(compile(sideBySide)).rejects.toThrow('two clients are named "crm"');
  const bothGlobal = [1, 2].map(() => inFeature({ name: 'crm', global: true }));
  await expect(compile(bothGlobal)).rejects.toThrow('two clients are named "crm"');
});

it('lets a module have its own client under the name of a global one', async () => {
  const app = await compile([inFeature({ name: 'crm', global: true }), inFeature({ name: 'crm' })]);
  expect(new Set(app.get(httpClientToken('crm'), { each: true })).size).toBe(2);
});

it("joins the application's registry, health check and overrides", async () => {
  const server = await upstream(reply(503));
  const policies = {
    'http.crm': { circuitBreaker: { threshold: 1 }, retry: { attempts: 2, backoff: 0 } },
  };
  const app = await compile([
    HttpClientModule.register({ name: 'crm', baseUrl: server.url }),
    ResilienceModule.forRoot({ policies }),
    new MemorySink().asModule(),
  ]);
  await app.init();
  await failureOf(app.get(httpClientToken('crm')).json('/'));
  expect(server.requests).toHaveLength(2);
  expect(app.get(ResilienceRegistry).circuit('http.crm').circuit(server.url).state).toBe('open');
  await expect(app.get(CircuitsCheck).check()).rejects.toThrow('crm');
});

it('has a circuit for each baseUrl from the start, also under one name', async () => {
  const origins = [(await upstream(ok)).url, (await upstream(ok)).url];
  const clients = origins.map((baseUrl) => inFeature({ name: 'crm', baseUrl }));
  const app = await compile([...clients, ResilienceModule.forRoot()]);
  const circuits = app.get(ResilienceRegistry).circuit('http.crm').circuits();
  expect(circuits.map(({ key }) => key).sort()).toEqual(origins.sort());
});

it('keeps its breaker apart from that of a decorator of the same name', async () => {
  class Crm {
    @CircuitBreaker({ name: 'crm', threshold: 2 })
    async sync() {}
  }
  const app = await compile([
    HttpClientModule.register({ name: 'crm' }),
    ResilienceModule.forRoot(),
    { module: class CrmModule {}, providers: [Crm] },
  ]);
  await app.init();
  const names = app
    .get(ResilienceRegistry)
    .circuits()
    .map(({ name }) => name);
  expect(names.sort()).toEqual(['crm', 'http.crm']);
});

it('repeats no POST under an override of attemptsByError', async () => {
  const server = await upstream(reply(503));
  const app = await compile([
    HttpClientModule.register({ name: 'crm', baseUrl: server.url }),
    ResilienceModule.forRoot({
      policies: { 'http.crm': { retry: { attemptsByError: [], backoff: 0 } } },
    }),
  ]);
  const response = await app.get(httpClientToken('crm')).request('/', { method: 'POST' });
  expect([response.status, server.requests.length]).toEqual([503, 1]);
});

it("logs to the application's sink without ResilienceModule too", async () => {
  const sink = new MemorySink();
  const app = await compile([HttpClientModule.register({ name: 'crm' }), sink.asModule()]);
  app.get(httpClientToken('crm')).circuitBreaker.isolate();
  expect(sink.at('warn')).toMatchObject([{ fields: { circuit: 'http.crm' } }]);
});

describe.each(ADAPTERS)('an error that escapes, on %s', (adapter) => {
  @Controller()
  class Proxy {
    constructor(@InjectHttpClient('crm') private readonly http: HttpClient) {}

    @Get()
    get() {
      return this.http.json('/SECRET');
    }
  }

  async function answerTo(status, ...imports) {
    const server = await upstream(reply(status, 'SECRET'));
    imports.push(HttpClientModule.register({ name: 'crm', baseUrl: server.url, retry: false }));
    const { app, url } = await startApp(adapter, { imports, controllers: [Proxy] });
    closeAfterTest(app);
    const answer = await fetch(url);
    return { answer, body: await answer.json(), sent: server.requests[0] };
  }

  it.each([
    [401, 500, 'INTERNAL', 'Internal error'],
    [404, 500, 'INTERNAL', 'Internal error'],
    [429, 500, 'INTERNAL', 'Internal error'],
    [502, 503, 'UNAVAILABLE', 'Service unavailable'],
    [504, 504, 'DEADLINE_EXCEEDED', 'Deadline exceeded'],
  ])('turns an upstream %i into a bare %i', async (upstreamStatus, status, code, message) => {
    const { answer, body, sent } = await answerTo(upstreamStatus, HttpServerModule.forRoot());
    expect([answer.status, answer.headers.get('www-authenticate')]).toEqual([status, null]);
    expect(body).toEqual({ code, message, requestId: sent.headers['x-request-id'] });
  });

  it.each([404, 503])(
    "reveals nothing of an upstream %i through Nest's own filter",
    async (status) => {
      const { body } = await answerTo(status);
      expect(body).toEqual({ statusCode: 500, message: 'Internal server error' });
    },
  );
});

import { once } from 'node:events';
import { connect } from 'node:net';
import { performance } from 'node:perf_hooks';
import { All, Body, Controller, Get, Param, Post, Sse } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { currentRequestId } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { HealthModule } from 'nest-keel/health';
import { HttpServerModule } from 'nest-keel/http-server';
import { LoggingModule } from 'nest-keel/logging';
import { OverloadModule } from 'nest-keel/overload';
import { NEVER, startWith } from 'rxjs';
import { WebSocket, WebSocketServer } from 'ws';
import { ADAPTERS, startApp } from '#test/app';
import { LogLines, MemorySink } from '#test/logs';
import { eventually } from '#test/net';
import { MemoryTelemetry } from '#test/telemetry';
import { OVERLOAD_VIEW } from './overload-view.js';

/** The requests that have reached `/hang/:name`, each with the function that answers it. */
let hung: { name: string; answer: () => void }[];

@Controller()
class Routes {
  @All('hang/:name')
  hang(@Param('name') name: string, @Body() body) {
    return new Promise((resolve) => {
      hung.push({ name, answer: () => resolve(answer) });
      const answer = { body, id: currentRequestId() };
    });
  }

  @Get('fast')
  fast() {}

  @Get('cpu')
  cpu() {
    const until = performance.now() + 20;
    while (performance.now() < until);
  }

  @Post('thrown')
  thrown() {
    throw AppError.unavailable('Busy', { platformCode: 'OVERLOADED', retryAfterMs: 1000 });
  }

  @Sse('events')
  events() {
    return NEVER.pipe(startWith({ data: 'hello' }));
  }
}

const ONE_PLACE = { maxLimit: 1, maxWaitMs: 0 };
const PREFLIGHT = {
  method: 'OPTIONS',
  headers: { origin: 'https://app.example', 'access-control-request-method': 'POST' },
};
const ONE_WAITER = { maxLimit: 1, maxWaitMs: 60_000 };

describe.each(ADAPTERS)('OverloadModule on %s', (adapter) => {
  let app, url, view, leave;

  async function start(options, imports = [], configure?) {
    hung = [];
    leave = new AbortController();
    const metadata = {
      imports: [OverloadModule.forRoot(options), ...imports],
      controllers: [Routes],
    };
    ({ app, url } = await startApp(adapter, metadata, { configure }));
    view = app.get(OVERLOAD_VIEW);
  }
  afterEach(() => (leave.abort(), app.close()));

  const send = (path, init?) => fetch(url + path, { signal: leave.signal, ...init });
  const statusOf = async (path, init?) => (await send(path, init)).status;
  const load = () => view.routes().find(({ name }) => name.includes('/hang/'));
  const until = (expected) => eventually(() => expect(load()).toMatchObject(expected));

  /** Sends a request that will hang or wait, and returns once it does. */
  async function park(path, expected, init?) {
    const reply = send(path, init);
    reply.catch(() => {});
    await until(expected);
    await eventually(() => expect(hung.length).toBeGreaterThanOrEqual(expected.running ?? 0));
    return { reply };
  }

  /** Holds every request for the event loop, until the returned function is called. */
  function saturate() {
    const mustWait = jest.spyOn(view.guard, 'mustWait').mockReturnValue(true);
    const nextTurn = jest.spyOn(view.guard.loop, 'nextTurn').mockImplementation(() => {});
    return () => {
      const [[turn]] = nextTurn.mock.calls;
      [mustWait, nextTurn].forEach((spy) => spy.mockRestore());
      turn();
    };
  }

  it.each(['json', 'problem', 'nest'])('refuses as the %s format would', async (errorFormat) => {
    const server = HttpServerModule.forRoot({ errorFormat, cors: { origins: '*' } });
    await start({ routeLimit: ONE_PLACE }, [server]);
    await park('/hang/a', { running: 1 });
    const describe = async (path) => {
      const reply = await send(path, { method: 'POST' });
      const text = await reply.text();
      const names = ['content-type', 'retry-after', 'access-control-allow-origin'];
      return [
        reply.status,
        ...names.map((name) => reply.headers.get(name)),
        text.replace(reply.headers.get('x-request-id'), 'ID').replace(path, 'PATH'),
      ];
    };
    const refusal = await describe('/hang/b');
    expect(refusal).toEqual(await describe('/thrown'));
    expect(refusal).toEqual([
      503,
      expect.any(String),
      '1',
      '*',
      expect.stringMatching('OVERLOADED'),
    ]);
  });

  it("works alone, in Nest's format and with the headers of enableCors", async () => {
    const origin = 'https://app.example';
    await start({ routeLimit: ONE_PLACE }, [], (nest) => nest.enableCors({ origin: [origin] }));
    await park('/hang/a', { running: 1 });
    const reply = await send('/hang/b', { headers: { origin } });
    expect(await reply.json()).toMatchObject({ statusCode: 503, errorCode: 'OVERLOADED' });
    expect(reply.headers.get('access-control-allow-origin')).toBe(origin);
    expect(reply.headers.get('x-request-id')).toHaveLength(36);
  });

  it('lets enableCors answer a preflight, without which a browser would hide the refusal', async () => {
    await start({ routeLimit: ONE_PLACE }, [], (nest) => nest.enableCors());
    await park('/hang/a', { running: 1 });
    expect(await statusOf('/hang/b', PREFLIGHT)).toBe(204);
    expect(await statusOf('/hang/b', { method: 'OPTIONS' })).toBe(503);
  });

  it.each([
    ['no CORS', undefined],
    ['preflightContinue', { preflightContinue: true }],
    ['origin: false', { origin: false }],
  ])('limits a preflight that would reach a handler, with %s', async (_, cors) => {
    await start({ routeLimit: ONE_PLACE }, [], (nest) => cors && nest.enableCors(cors));
    await park('/hang/a', { running: 1 });
    expect(await statusOf('/hang/b', PREFLIGHT)).toBe(503);
  });

  it('refuses ahead of middleware and the body, and spares other routes', async () => {
    const seen = [];
    await start({ routeLimit: ONE_PLACE }, [], (nest) =>
      nest.use((request, _response, next) => (seen.push(request.url), next())),
    );
    await park('/hang/a', { running: 1 });
    const socket = connect(new URL(url).port, '127.0.0.1');
    socket.write('POST /hang/b HTTP/1.1\r\nHost: x\r\nContent-Length: 999\r\n\r\n');
    expect(String(await once(socket, 'data'))).toMatch(/^HTTP\/1.1 503/);
    socket.destroy();
    expect(await statusOf('/fast')).toBe(200);
    expect(seen).toEqual(['/hang/a', '/fast']);
  });

  it('keeps one limit for each route, under a prefix, whatever URLs arrive', async () => {
    await start({}, [], (nest) => nest.setGlobalPrefix('api'));
    for (const path of ['/api/fast?a', '/api/fast?b', '/x', '/api/y', '/fast']) await send(path);
    expect(view.routes()).toMatchObject([
      { name: 'other', admitted: 3, running: 0 },
      { name: 'GET /api/fast', admitted: 2, running: 0 },
    ]);
  });

  it('starts a request that has waited with its own body and context', async () => {
    await start({ routeLimit: ONE_WAITER }, [HttpServerModule.forRoot()]);
    await park('/hang/a', { running: 1 });
    const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '[1]' };
    const waiting = await park('/hang/b', { queued: 1 }, post);
    hung[0].answer();
    await eventually(() => hung[1].answer());
    const reply = await waiting.reply;
    expect(await reply.json()).toEqual({ body: [1], id: reply.headers.get('x-request-id') });
    await until({ running: 0, queued: 0 });
  });

  it('refuses a request after maxWaitMs', async () => {
    await start({ routeLimit: { maxLimit: 1, maxWaitMs: 20 } });
    await park('/hang/a', { running: 1 });
    expect([await statusOf('/hang/b'), await statusOf('/hang/c')]).toEqual([503, 503]);
  });

  it('never starts work for a caller who has left either queue', async () => {
    await start({ routeLimit: ONE_WAITER });
    await park('/hang/a', { running: 1 });
    const impatient = new AbortController();
    await park('/hang/b', { queued: 1 }, { signal: impatient.signal });
    const resume = saturate();
    send('/hang/c', { signal: impatient.signal }).catch(() => {});
    await eventually(() => expect(view.eventLoop().queued).toBe(1));
    impatient.abort();
    await eventually(() => expect(view.eventLoop().queued + load().queued).toBe(0));
    resume();
    hung[0].answer();
    await until({ running: 0, admitted: 1, refused: 0 });
    expect(hung).toHaveLength(1);
  });

  it("tells the event loop's guard of a caller who gave up waiting, and of no other", async () => {
    await start({ routeLimit: ONE_PLACE });
    const noteGaveUp = jest.spyOn(view.guard, 'noteGaveUp');
    const started = new AbortController();
    await park('/hang/a', { running: 1 }, { signal: started.signal });
    expect([await statusOf('/hang/b'), await statusOf('/fast')]).toEqual([503, 200]);
    started.abort();
    await until({ running: 0 });
    expect(noteGaveUp).not.toHaveBeenCalled();

    saturate();
    send('/fast').catch(() => {});
    await eventually(() => expect(view.eventLoop().queued).toBe(1));
    leave.abort();
    await eventually(() => expect(noteGaveUp).toHaveBeenCalledTimes(1));
  });

  it('never starts a request that requestTimeoutMs answered while it waited', async () => {
    await start({}, [HttpServerModule.forRoot({ requestTimeoutMs: 20 })]);
    const resume = saturate();
    expect(await statusOf('/hang/a')).toBe(504);
    resume();
    expect([hung, view.routes()]).toEqual([[], []]);
  });

  it('frees the places of a caller who leaves, pipelined requests included', async () => {
    await start({});
    const socket = connect(new URL(url).port, '127.0.0.1');
    socket.write('GET /hang/a HTTP/1.1\r\nHost: x\r\n\r\n'.repeat(3));
    await until({ running: 3 });
    socket.destroy();
    await until({ running: 0 });
  });

  it('keeps the place of a late request whose caller has left, until its handler replies', async () => {
    await start({});
    const { finder } = view.table.find('GET', '/hang/a');
    jest.spyOn(finder, 'isLate').mockReturnValue(true);
    const record = jest.spyOn(finder, 'record');
    const impatient = new AbortController();
    await park('/hang/a', { running: 1 }, { signal: impatient.signal });
    const now = performance.now.bind(performance);
    const clock = jest.spyOn(performance, 'now').mockImplementation(() => now() + 600_000);
    impatient.abort();
    await eventually(() => expect(record.mock.calls[0][0]).toBe('timedOut'));
    clock.mockRestore();
    expect(load().running).toBe(1);
    hung[0].answer();
    await until({ running: 0 });

    // A handler that never replies loses its place after as long again.
    const other = new AbortController();
    await park('/hang/b', { running: 1 }, { signal: other.signal });
    other.abort();
    await until({ running: 0 });
  });

  it('refuses part of a flood that saturates the real event loop, and answers all of it', async () => {
    await start({}, [HealthModule.forRoot()]);
    const socket = connect(new URL(url).port, '127.0.0.1');
    let replies = '';
    socket.on('data', (chunk) => (replies += String(chunk)));
    const get = (path) => `GET ${path} HTTP/1.1\r\nHost: x\r\n\r\n`;
    await once(socket, 'connect');
    // Pipelined requests all arrive before any of them runs, so the loop must be busy beforehand.
    while (!view.eventLoop().saturated);
    socket.write(get('/cpu').repeat(100) + get('/health/live'));
    const statuses = () => replies.match(/(?<=HTTP\/1.1 )\d+/g);
    await eventually(() => expect(statuses()).toHaveLength(101));
    socket.destroy();
    expect([statuses()[0], ...statuses().slice(-2)]).toEqual(['200', '503', '200']);
  });

  it('lets WebSockets connect while their route is full', async () => {
    await start({ routeLimit: ONE_PLACE });
    const sockets = new WebSocketServer({ server: app.getHttpServer() });
    await park('/hang/a', { running: 1 });
    const client = new WebSocket(`${url.replace('http', 'ws')}/hang/a`);
    await once(client, 'open');
    client.terminate();
    sockets.close();
    expect(load()).toMatchObject({ running: 1, refused: 0 });
  });

  it('admits the highest priority first, and refuses the lowest first', async () => {
    const priority = (request) => request.url.split('/')[2];
    await start({ priority, routeLimit: { maxLimit: 2, maxWaitMs: 60_000 } });
    await park('/hang/low', { running: 1 });
    await park('/hang/low', { running: 2 });
    const low = await park('/hang/low', { queued: 1 });
    await park('/hang/normal', { queued: 2 });
    await park('/hang/high', { refused: 1 });
    expect([(await low.reply).status, await statusOf('/hang/normal')]).toEqual([503, 503]);
    hung[0].answer();
    await eventually(() => expect(hung[2].name).toBe('high'));
  });

  it.each([
    ['throws', () => JSON.parse('{')],
    ['gives nonsense', () => 'urgent'],
    ['rejects', () => Promise.reject(new Error('late'))],
  ])('logs once a priority that %s, and carries on', async (_, priority) => {
    const sink = new MemorySink();
    await start({ priority, routeLimit: ONE_WAITER }, [sink.asModule()]);
    await park('/hang/a', { running: 1 });
    await park('/hang/b', { queued: 1 });
    expect(await statusOf('/hang/c')).toBe(503);
    expect(sink.at('error')).toHaveLength(1);
  });

  it('answers the health routes and exemptPaths while all else waits', async () => {
    const health = HealthModule.forRoot({ path: 'status' });
    await start({ exemptPaths: ['api/fast'] }, [health], (nest) => nest.setGlobalPrefix('api'));
    const resume = saturate();
    const held = send('/api/missing');
    await eventually(() => expect(view.eventLoop().queued).toBe(1));
    for (const path of ['status', 'status/live', 'status/ready?full', 'fast']) {
      expect(await statusOf(`/api/${path}`)).toBe(200);
    }
    resume();
    expect((await held).status).toBe(404);
  });

  it('gives the place of a stream back when it begins', async () => {
    await start({ routeLimit: ONE_PLACE });
    expect([await statusOf('/events'), await statusOf('/events')]).toEqual([200, 200]);
  });

  it('cuts the limit of a route that times out, but not for deadlines that callers chose', async () => {
    await start({}, [HttpServerModule.forRoot({ requestTimeoutMs: 150, incomingDeadline: true })]);
    const waves = async (headers) => {
      for (let wave = 0; wave < 4; wave++) {
        await Promise.all(Array.from({ length: 8 }, () => send('/hang/a', { headers })));
      }
    };
    await waves({ 'x-request-timeout-ms': '60' });
    expect(load().limit).toBe(200);
    await waves({});
    expect(load().limit).toBe(8);
  });

  it('counts refusals in the metrics, and logs a summary in place of their access lines', async () => {
    const telemetry = new MemoryTelemetry();
    const log = new LogLines();
    const { meterProvider } = telemetry.providers;
    await start({ routeLimit: ONE_PLACE, meterProvider }, [
      LoggingModule.forRoot({ destination: log }),
    ]);
    await park('/hang/a', { running: 1 });
    for (const name of 'bcd') await send(`/hang/${name}`);
    const route = { 'keel.route': 'ALL /hang/:name' };
    const atLimit = { ...route, 'keel.overload.cause': 'route_limit' };
    expect(await telemetry.metrics()).toEqual({
      'keel.overload.limit': [{ value: 1, ...route }],
      'keel.overload.in_flight': [{ value: 1, ...route }],
      'keel.overload.queued': expect.arrayContaining([{ value: 0, ...atLimit }]),
      'keel.overload.refused': expect.arrayContaining([{ value: 3, ...atLimit }]),
    });
    await telemetry.close();
    const summaries = () => log.lines.filter(({ refused }) => refused);
    await eventually(() => expect(summaries()).not.toEqual([]));
    expect(summaries()[0]).toMatchObject({ level: 'warn' });
    expect(summaries()[0]).not.toHaveProperty('request_id');
    expect(log.lines.filter(({ status }) => status === 503)).toEqual([]);
  });
});

it.each([
  [{ exemptPaths: '/metrics' }, 'exemptPaths must be an array'],
  [{ exemptPaths: ['/jobs/:id'] }, 'exemptPaths[0] must be a glob, with * in place'],
  [{ priority: 'high' }, 'priority must be a function'],
  [{ routeLimit: { maxLimit: 0 } }, 'OverloadModule routeLimit: maxLimit must be'],
  [{ exempt: [] }, 'has no "exempt"'],
])('stops the boot for %j', async (options, message) => {
  const imports = [OverloadModule.forRootAsync({ useFactory: () => options })];
  await expect(Test.createTestingModule({ imports }).compile()).rejects.toThrow(message);
});

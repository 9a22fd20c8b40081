import { once } from 'node:events';
import { connect } from 'node:net';
import { Controller, Get } from '@nestjs/common';
import { AppError } from 'nest-keel/errors';
import { OverloadModule } from 'nest-keel/overload';
import { ManualClock } from 'nest-keel/testing';
import { ADAPTERS } from '#test/app';
import { eventually } from '#test/net';
import { closeApps, outage, startConsole } from '../console.fixture.js';
import { summarize } from './failure-summary.js';
import { StateReader } from './state-reader.js';

afterEach(closeApps);

const ignore = () => {};

describe.each(ADAPTERS)('GET /keel/state on %s', (adapter) => {
  it('needs viewBit, and says whether the caller may switch', async () => {
    const { request, state } = await startConsole(adapter);
    expect((await request('/keel/state')).status).toBe(401);
    expect((await request('/keel/state', 'stranger')).status).toBe(403);
    expect((await request('/keel/state', 'viewer')).headers.get('cache-control')).toBe('no-store');
    expect(await state('viewer')).toMatchObject({
      canControl: false,
      store: 'none',
      process: { pid: process.pid },
    });
    expect(await state('operator')).toMatchObject({ canControl: true });
  });

  it('follows a breaker through its states, and never gives the text of its failure', async () => {
    const clock = new ManualClock();
    const { calls, policy, state } = await startConsole(adapter, { resilience: { clock } });
    await calls.pay();
    expect(await policy('payments')).toMatchObject({ state: 'closed', shared: false });
    expect(await policy('payments')).not.toHaveProperty('lastFailure');

    await calls.pay(outage).catch(ignore);
    await calls.pay().catch(ignore);
    await clock.advance(15_000);
    expect(await policy('payments')).toMatchObject({
      state: 'open',
      isolated: false,
      cooldownMs: 60_000,
      cooldownLeftMs: 45_000,
      lastFailure: { name: 'AppError', code: 'UNAVAILABLE' },
      counts: { calls: 3, successes: 1, failures: 1, rejections: 1 },
    });
    expect(JSON.stringify(await state())).not.toContain('example.com');

    await clock.advance(45_000);
    expect(await policy('payments')).toMatchObject({ state: 'half-open' });
    expect(await policy('payments')).not.toHaveProperty('cooldownLeftMs');
  });

  it('adds the samples that it has taken, if asked', async () => {
    const { calls, request, state } = await startConsole(adapter);
    await calls.pay();
    expect(await state()).not.toHaveProperty('history');
    const { history } = await (await request('/keel/state?history=true', 'viewer')).json();
    expect(history['circuitBreaker:payments'][0]).toEqual([expect.any(Number), 0, 0, 0, 0]);
  });

  it('has the load of each route, and is answered whatever the limits', async () => {
    let release;
    const held = new Promise((resolve) => (release = resolve));
    @Controller('slow')
    class Slow {
      @Get(':id')
      get() {
        return held;
      }
    }
    const routeLimit = { initialLimit: 1, minLimit: 1, maxLimit: 1, maxWaitMs: 0 };
    const { request } = await startConsole(adapter, {
      imports: [OverloadModule.forRoot({ routeLimit })],
      controllers: [Slow],
      configure: (app) => app.setGlobalPrefix('api'),
    });
    const overload = async () =>
      (await (await request('/api/keel/state', 'viewer')).json()).overload;
    const first = request('/api/slow/1');
    await eventually(async () => expect((await overload()).routes[0].running).toBe(1));
    expect((await request('/api/slow/2')).status).toBe(503);

    // The console's own route is not listed, because it has no limit.
    const route = { name: 'GET /api/slow/:id', limit: 1, running: 1, queued: 0 };
    for (const { routes } of await Promise.all(Array.from({ length: 10 }, overload))) {
      expect(routes).toEqual([{ ...route, counts: { admitted: 1, refused: 1 } }]);
    }
    release();
    expect((await first).status).toBe(200);
  });

  it('answers ahead of the requests that wait for a saturated event loop', async () => {
    const { app, url } = await startConsole(adapter, { imports: [OverloadModule.forRoot()] });
    const socket = connect(new URL(url).port, '127.0.0.1');
    let replies = '';
    socket.on('data', (chunk) => (replies += String(chunk)));
    await once(socket, 'connect');
    const get = (path) => `GET ${path} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer viewer\r\n\r\n`;
    // Pipelined requests all arrive before any of them runs, so the loop must be busy beforehand.
    while (!app.get(StateReader).read(false, false).overload.eventLoop.saturated);
    socket.write(get('/missing').repeat(50) + get('/keel/state'));
    await eventually(() => expect(replies).toContain('"eventLoop"'));
    socket.destroy();
    expect(replies).toContain('"eventLoop":{"saturated":true,"queued":50}');
  });
});

describe('the policies in the state', () => {
  it('has the limit and the queue of a bulkhead', async () => {
    const { calls, policy } = await startConsole('fastify');
    let release;
    const held = new Promise((resolve) => (release = resolve));
    const running = [1, 2, 3].map(() => calls.pay(() => held));
    const load = { limit: 2, queue: 5, running: 2, queued: 1 };
    expect(await policy('payments', 'bulkhead')).toMatchObject(load);
    release();
    await Promise.all(running);
    expect(await policy('payments', 'bulkhead')).toMatchObject({ running: 0, queued: 0 });
  });

  it.each([
    ['retry', {}, {}],
    [
      'adaptiveLimit',
      { initialLimit: 7, minLimit: 7, maxLimit: 7 },
      { limit: 7, running: 0, queued: 0 },
    ],
    ['hedge', { delayMs: 1000 }, {}],
    ['timeout', { timeoutMs: 5000 }, { timeoutMs: 5000 }],
    ['rateLimit', { limit: 3, perMs: 1000 }, { limit: 3, perMs: 1000, queued: 0, shared: false }],
    ['cached', { key: () => 'one', ttlMs: 1000 }, { keys: 1, counts: { misses: 1 } }],
  ])('has a %s that was made after the boot', async (kind, options, expected) => {
    const { registry, policy } = await startConsole('fastify');
    await registry.policy(kind, { name: 'late', ...options }).execute(() => 1);
    expect(await policy('late', kind)).toMatchObject({ counts: { calls: 1, successes: 1 } });
    expect(await policy('late', kind)).toMatchObject(expected);
  });

  it('lists 20 keys: the isolated, then the open, then the rest by key', async () => {
    const { calls, registry, policy } = await startConsole('fastify');
    for (let key = 599; key >= 100; key--) await calls.forTenant(`${key}`);
    await calls.forTenant('400', outage).catch(ignore);
    registry.circuit('tenants').circuit('500').isolate();

    const { circuits, ...breaker } = await policy('tenants');
    expect(breaker).toMatchObject({ state: 'open', isolated: false, keys: 500, openKeys: 2 });
    const rest = Array.from({ length: 18 }, (_, index) => `${100 + index}`);
    expect(circuits.map(({ key }) => key)).toEqual(['500', '400', ...rest]);
    expect(circuits[0]).toMatchObject({ state: 'open', isolated: true });
    expect(circuits[1]).toMatchObject({ isolated: false, counts: { calls: 2, failures: 1 } });
  });

  it('is sampled every five seconds, until the application closes', async () => {
    const [started, cleared] = [
      jest.spyOn(global, 'setInterval'),
      jest.spyOn(global, 'clearInterval'),
    ];
    const { calls, request } = await startConsole('fastify');
    const index = started.mock.calls.findIndex(([, everyMs]) => everyMs === 5000);
    await calls.pay();
    started.mock.calls[index][0]();
    const { history } = await (await request('/keel/state?history=true', 'viewer')).json();
    expect(history['bulkhead:payments'].at(-1)).toEqual([expect.any(Number), 1, 0, 0, 0]);
    await closeApps();
    expect(cleared).toHaveBeenCalledWith(started.mock.results[index].value);
    jest.restoreAllMocks();
  });

  it('cuts a very long key, and says so', async () => {
    const { calls, policy } = await startConsole('fastify');
    await calls.forTenant('a'.repeat(500));
    await calls.forTenant('b'.repeat(100_000));
    const { circuits } = await policy('tenants');
    expect(circuits.map(({ key, keyIsCut }) => [key.length, keyIsCut])).toEqual([
      [500, undefined],
      [500, true],
    ]);
  });
});

describe('the summary of a failure', () => {
  class VendorError extends Error {}
  const broken = Object.defineProperty({}, 'name', { get: () => JSON.parse('') });

  it.each([
    [AppError.unavailable('secret'), { name: 'AppError', code: 'UNAVAILABLE' }],
    [new VendorError('secret'), { name: 'VendorError' }],
    [new TypeError('', { cause: { code: 'EPIPE' } }), { name: 'TypeError', code: 'EPIPE' }],
    [Object.assign(new Error(), { status: 503 }), { name: 'Error', code: '503' }],
    [{ name: 'Ada Lovelace', code: 'no user ada@example.com' }, { name: 'Object' }],
    [Object.create(null), { name: 'Error' }],
    ['secret', { name: 'string' }],
    [broken, { name: 'Error' }],
  ])('has a name and a code alone (%#)', (thrown, expected) => {
    expect(summarize(thrown)).toEqual(expected);
  });
});

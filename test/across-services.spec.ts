import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { BadGatewayException, Controller, Get, Inject } from '@nestjs/common';
import axios from 'axios';
import { currentSignal, remainingMs } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { HttpClient, HttpClientModule, InjectHttpClient } from 'nest-keel/http-client';
import { HttpServerModule } from 'nest-keel/http-server';
import {
  bulkhead,
  CircuitBreaker,
  circuitBreaker,
  ResilienceModule,
  ResilienceRegistry,
  retry,
  timeout,
} from 'nest-keel/resilience';
import { type Adapter, ADAPTERS, startApp } from '#test/app';
import { MemorySink } from '#test/logs';
import { eventually } from '#test/net';

const closers = [];
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

type Work = (http: HttpClient) => unknown;

@Controller()
class Hop {
  constructor(
    @Inject('work') private readonly work: Work,
    @InjectHttpClient('next') private readonly http: HttpClient,
  ) {}

  @Get()
  plain() {
    return this.work(this.http);
  }

  @Get('guarded')
  @CircuitBreaker({ name: 'guard', threshold: 1 })
  async guarded() {
    return this.work(this.http);
  }
}

/** A service that by default asks the next one, with the client's three attempts. */
async function service(adapter: Adapter, { server = {}, client = {}, work = undefined }) {
  const { app, url } = await startApp(adapter, {
    imports: [
      new MemorySink().asModule(),
      ResilienceModule.forRoot({ defaults: { retry: { backoff: 0 } } }),
      HttpServerModule.forRoot(server),
      HttpClientModule.register({ name: 'next', retry: { backoff: 0 }, ...client }),
    ],
    controllers: [Hop],
    providers: [{ provide: 'work', useValue: work ?? ((http) => http.json('/')) }],
  });
  closers.push(() => app.close());
  return { url, registry: app.get(ResilienceRegistry) };
}

/** Four services in a row in front of `lastUrl`, on Express and Fastify by turns. */
async function fourHops(lastUrl: string, optionsOf: (hop: number) => { server?; client? }) {
  const hops = [];
  for (let hop = 4; hop >= 1; hop--) {
    const { server, client } = optionsOf(hop);
    const baseUrl = hops[0]?.url ?? lastUrl;
    hops.unshift(await service(ADAPTERS[hop % 2], { server, client: { baseUrl, ...client } }));
  }
  return hops;
}

async function upstream(handler) {
  const server = createServer(handler);
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  closers.push(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

async function ask(url: string, timeoutMs?: number) {
  const headers = timeoutMs ? { 'X-Request-Timeout-Ms': String(timeoutMs) } : {};
  const response = await fetch(url, { headers });
  await response.arrayBuffer();
  return { status: response.status, hint: response.headers.get('x-should-retry') };
}

const untilAborted = () =>
  new Promise((resolve) => currentSignal().addEventListener('abort', resolve));

describe('four services in a row', () => {
  async function deadDependency() {
    const dead = { calls: 0, url: '' };
    dead.url = await upstream((_request, response) => {
      dead.calls++;
      response.writeHead(503).end();
    });
    return dead;
  }

  it('send a dead dependency 81 calls without hints or breakers', async () => {
    const dead = await deadDependency();
    const [first] = await fourHops(dead.url, () => ({
      client: { circuitBreaker: false, retry: { backoff: 0, budget: { reserve: 100 } } },
    }));
    expect(await ask(first.url)).toEqual({ status: 503, hint: null });
    expect(dead.calls).toBe(81);
  });

  it('send it 3 with retryHints, from the first request on, and each counts the failure', async () => {
    const dead = await deadDependency();
    const hops = await fourHops(dead.url, () => ({ server: { retryHints: true } }));
    for (const requests of [1, 2, 3]) {
      expect(await ask(hops[0].url)).toEqual({ status: 503, hint: 'false' });
      expect(dead.calls).toBe(3 * requests);
    }
    expect(hops.map(({ registry }) => registry.circuits().find(isClients).stats.failures)).toEqual([
      3, 3, 3, 3,
    ]);
  });

  it("show the fifth the first one's deadline, and stop its work then", async () => {
    const seen = { leftMs: [], ended: false };
    const fifth = await service('express', {
      server: { incomingDeadline: true, abortOnDisconnect: 'never' },
      work: async () => {
        if (seen.leftMs.push(remainingMs()) === 1) return {};
        await untilAborted();
        seen.ended = true;
      },
    });
    const hops = await fourHops(fifth.url, (hop) => ({
      server:
        hop === 1
          ? { requestTimeoutMs: 3000 }
          : { incomingDeadline: true, abortOnDisconnect: 'never' },
      client: { sendDeadline: true, timeoutMs: 60_000 },
    }));
    expect((await ask(hops[0].url)).status).toBe(200);
    expect((await ask(hops[0].url)).status).toBe(504);
    await eventually(() => expect(seen.ended).toBe(true));
    for (const leftMs of seen.leftMs) expect(leftMs).toBeLessThan(3000);
    expect(seen.leftMs[1]).toBeGreaterThan(1000);
    // The first service chose the deadline, so only its breaker takes it for a failure.
    const failures = hops.map(({ registry }) => registry.circuits().find(isClients).stats.failures);
    expect(failures).toEqual([1, 0, 0, 0]);
  });
});

const isClients = ({ name }) => name !== 'guard';

describe.each(ADAPTERS)('on %s', (adapter) => {
  describe("a caller's deadline opens no breaker", () => {
    const server = { incomingDeadline: true, requestTimeoutMs: 60_000 };
    const hanging = () => upstream(() => {});
    /** Gives up a little early, as a service does that keeps time for its reply. */
    const punctual = () =>
      upstream((request, response) => {
        const allowedMs = Number(request.headers['x-request-timeout-ms']);
        setTimeout(() => response.writeHead(504).end(), allowedMs - 15);
      });

    const shapes: [string, () => Promise<string>, (url: string) => Work][] = [
      ['work that ignores the signal', hanging, () => () => new Promise(() => {})],
      ['HttpClient', hanging, () => (http) => http.json('/')],
      ["fetch's abort", hanging, (url) => () => fetch(url, { signal: currentSignal() })],
      [
        "axios's abort",
        hanging,
        (url) => () => axios.get(url, { signal: currentSignal(), proxy: false }),
      ],
      [
        "axios's own timeout",
        hanging,
        (url) => () =>
          axios.get(url, { timeout: Math.max(1, Math.floor(remainingMs()) - 5), proxy: false }),
      ],
      ['a 504 from downstream', punctual, () => (http) => http.json('/')],
    ];

    it.each(shapes)('through %s', async (_shape, dependency, workFor) => {
      const baseUrl = await dependency();
      const client = {
        baseUrl,
        sendDeadline: true,
        retry: false,
        circuitBreaker: { threshold: 1 },
      };
      const { url, registry } = await service(adapter, { server, client, work: workFor(baseUrl) });
      expect((await ask(`${url}/guarded`, 300)).status).toBeGreaterThanOrEqual(500);
      expect(registry.circuit('guard').stats.calls).toBe(1);
      for (const circuit of registry.circuits()) {
        expect([circuit.state, circuit.stats.failures]).toEqual(['closed', 0]);
      }
    });

    it.each([
      ['a failure well before it', {}, () => Promise.reject(AppError.unavailable())],
      ['a timeout of ours', {}, () => timeout(20).execute(untilAborted)],
      ['requestTimeoutMs', { requestTimeoutMs: 200 }, untilAborted],
    ])('but %s does', async (_cause, options, work) => {
      const { url, registry } = await service(adapter, { server: { ...server, ...options }, work });
      await ask(`${url}/guarded`, 30_000);
      expect(registry.circuit('guard').state).toBe('open');
    });
  });

  describe.each(['json', 'problem', 'nest'])('retryHints with errorFormat %s', (errorFormat) => {
    const down = () => Promise.reject(new Error('down'));
    const retried = (work = down, options = {}) => retry({ backoff: 0, ...options }).execute(work);

    it('marks the errors that a caller should not repeat, and no others', async () => {
      const hinted = await upstream((_request, response) =>
        response.writeHead(503, { 'X-Should-Retry': 'false' }).end(),
      );
      const open = circuitBreaker({ logger: new MemorySink() });
      open.isolate();
      const full = bulkhead({ limit: 1 });
      void full.execute(() => new Promise(() => {}));
      const wrap = (cause) => Promise.reject(new BadGatewayException('No rates', { cause }));
      const cases: Record<string, [Work, string | null]> = {
        'a retry gave up': [() => retried(), 'false'],
        'its budget is spent': [() => retried(down, { budget: { reserve: 0 } }), 'false'],
        'wrapped as a cause': [() => retried().catch(wrap), 'false'],
        "a breaker's refusal": [() => open.execute(down), 'false'],
        'a hint to HttpClient': [(http) => http.json(hinted), 'false'],
        'a hint to axios': [() => axios.get(hinted, { proxy: false }), 'false'],
        'never retried': [down, null],
        'a single attempt': [() => retried(down, { attempts: 1 }), null],
        'a full bulkhead': [() => full.execute(down), null],
        'handled after a retry gave up': [() => retried().catch(() => ({})), null],
        'another error after a retry gave up': [() => retried().catch(down), null],
      };
      let current: Work;
      const server = { retryHints: true, errorFormat };
      const { url } = await service(adapter, { server, work: (http) => current(http) });
      for (const [name, [work, hint]] of Object.entries(cases)) {
        current = work;
        expect([name, (await ask(url)).hint]).toEqual([name, hint]);
      }
    });
  });
});

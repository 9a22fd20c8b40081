import { Controller, Get, Injectable } from '@nestjs/common';
import { FirebaseAuthModule } from 'nest-keel/firebase';
import { HealthModule } from 'nest-keel/health';
import { HttpServerModule } from 'nest-keel/http-server';
import { LoggingModule } from 'nest-keel/logging';
import { RbacModule } from 'nest-keel/rbac';
import {
  CircuitBreaker,
  CircuitsCheck,
  ResilienceModule,
  ResilienceRegistry,
} from 'nest-keel/resilience';
import { LocalFirebase, StaticPermissionProvider } from 'nest-keel/testing';
import { ADAPTERS, startApp } from '#test/app';
import { LogLines } from '#test/logs';
import { eventually } from '#test/net';
import { failing, held, probe } from '../libs/health/src/checks.fixture.js';

@Controller('todos')
class Todos {
  @Get() list() {
    return [];
  }
}

@Injectable()
class Payments {
  name = 'payments';
  level = 'degraded';
  @CircuitBreaker({ name: 'payments' })
  async check() {}
}

describe.each(ADAPTERS)('health among the other modules, on %s', (adapter) => {
  let app, url, logs, firebase;
  beforeAll(async () => (firebase = await LocalFirebase.start()));
  afterAll(() => firebase.close());
  afterEach(() => app.close());

  async function start(checks, server?) {
    logs = new LogLines();
    ({ app, url } = await startApp(adapter, {
      controllers: [Todos],
      imports: [
        HealthModule.forRoot({ checks }),
        HttpServerModule.forRoot(server),
        LoggingModule.forRoot({ destination: logs }),
        ResilienceModule.forRoot(),
        FirebaseAuthModule.forRoot(firebase.options),
        RbacModule.forRoot({ provider: new StaticPermissionProvider({}) }),
      ],
    }));
  }

  it('stays open under the global guards, whatever the token', async () => {
    await start([]);
    for (const headers of [{}, { authorization: 'Bearer garbage' }]) {
      expect((await probe(`${url}/todos`, { headers })).status).toBe(401);
      for (const path of ['/health', '/health/ready', '/health/live']) {
        expect((await probe(url + path, { headers })).status).toBe(200);
      }
    }
  });

  it('keeps its 503 report, and logs the raw error once under the request id', async () => {
    await start([failing('db')], { errorFormat: 'problem' });
    const response = await fetch(`${url}/health`);
    expect(response.status).toBe(503);
    expect(await response.json()).toEqual({
      status: 'DOWN',
      components: { db: { status: 'DOWN', latency: expect.any(String), error: 'check failed' } },
    });
    expect(logs.lines.filter((line) => line.err)).toMatchObject([
      {
        check: 'db',
        err: { message: 'password=s3cret' },
        request_id: response.headers.get('x-request-id'),
      },
    ]);
  });

  it('ties the policies of a check that it built to the application', async () => {
    await start([CircuitsCheck, Payments]);
    const circuit = app.get(ResilienceRegistry).circuit('payments');
    circuit.isolate();
    expect(await probe(`${url}/health`)).toMatchObject({
      status: 200,
      body: { components: { payments: { status: 'DEGRADED' } } },
    });
    circuit.reset();
    expect(await probe(`${url}/health`)).toMatchObject({
      body: { status: 'UP', components: { circuits: { status: 'UP' } } },
    });
  });

  it("gives way to the request's own deadline", async () => {
    const db = held('db');
    await start([db], { requestTimeoutMs: 500 });
    expect(await probe(`${url}/health`)).toMatchObject({
      status: 504,
      body: { code: 'DEADLINE_EXCEEDED' },
    });
    await eventually(() => expect(db.calls.every(({ signal }) => signal.aborted)).toBe(true));
  });
});

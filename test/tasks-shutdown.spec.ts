import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Injectable, Module, Post } from '@nestjs/common';
import { HttpClient, HttpClientModule, InjectHttpClient } from 'nest-keel/http-client';
import { ResilienceModule } from 'nest-keel/resilience';
import { Tasks, TasksModule } from 'nest-keel/tasks';
import { ADAPTERS, startApp } from '#test/app';
import { MemorySink } from '#test/logs';
import { eventually } from '#test/net';

@Injectable()
class Pool {
  closed = false;

  onApplicationShutdown() {
    this.closed = true;
  }
}

@Controller()
class Orders {
  readonly events = [];
  private shutDown;
  private readonly shuttingDown = new Promise((resolve) => (this.shutDown = resolve));

  constructor(
    private readonly tasks: Tasks,
    private readonly pool: Pool,
    @InjectHttpClient('hooks') private readonly http: HttpClient,
  ) {}

  /** The last hook before the server closes. */
  beforeApplicationShutdown() {
    this.shutDown();
  }

  @Post()
  async place() {
    this.notify('early');
    this.events.push('request arrived');
    await this.shuttingDown;
    await sleep(50);
    this.notify('late');
  }

  private notify(label) {
    this.tasks.spawn(async () => {
      await this.shuttingDown;
      await sleep(150);
      const { status } = await this.http.request('/', { method: 'POST' });
      this.events.push(`${label}: ${status}, pool ${this.pool.closed ? 'closed' : 'open'}`);
    });
  }
}

const receiver = createServer((_, response) => response.writeHead(204).end());
beforeAll(() => once(receiver.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => once(receiver.close(), 'close'));

const LAYOUTS = {
  'tasks first': (tasks, others) => [tasks, ...others],
  'tasks last': (tasks, others) => [...others, tasks],
  'tasks nested': (tasks, others) => {
    @Module({ imports: [tasks] })
    class Feature {}
    return [Feature, ...others];
  },
};

describe.each(ADAPTERS)('on %s', (adapter) => {
  describe.each(['the root module', 'a global module'])('with the pool in %s', (home) => {
    it.each(Object.keys(LAYOUTS))('and %s, tasks finish before it closes', async (layout) => {
      const logs = new MemorySink();
      const baseUrl = `http://127.0.0.1:${receiver.address().port}`;
      const isGlobal = home === 'a global module';
      const pools = { module: class Pools {}, global: true, providers: [Pool], exports: [Pool] };
      const imports = LAYOUTS[layout](TasksModule.forRoot({ graceMs: 50_000 }), [
        HttpClientModule.register({ name: 'hooks', baseUrl, global: isGlobal }),
        ResilienceModule.forRoot(),
        logs.asModule(),
        ...(isGlobal ? [pools] : []),
      ]);
      const metadata = { imports, controllers: [Orders], providers: isGlobal ? [] : [Pool] };
      const { app, url } = await startApp(adapter, metadata, { forceCloseConnections: false });
      const [{ events }, pool] = [app.get(Orders), app.get(Pool)];

      const answered = new Promise((resolve, reject) =>
        request(url, { method: 'POST', agent: false }, resolve).on('error', reject).end(),
      );
      await eventually(() => expect(events).toEqual(['request arrived']));
      await app.close();

      expect((await answered).statusCode).toBe(201);
      expect(events.slice(1).sort()).toEqual(['early: 204, pool open', 'late: 204, pool open']);
      expect([pool.closed, logs.entries]).toEqual([true, []]);
    });
  });
});

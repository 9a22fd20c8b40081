import { Controller, type INestApplication, Post } from '@nestjs/common';
import { IdempotencyModule, Idempotent } from 'nest-keel/idempotency';
import { startApp } from '#test/app';
import { MemorySink } from '#test/logs';

/** A controller with `POST /orders`, whose handler is `handle`. */
export function ordersController(handle, decorators = [Idempotent()], parameters = []) {
  @Controller('orders')
  class Orders {
    create(...args) {
      return handle(...args);
    }
  }
  parameters.forEach((decorate, index) => decorate(Orders.prototype, 'create', index));
  const descriptor = Object.getOwnPropertyDescriptor(Orders.prototype, 'create');
  const all = [Post(), ...decorators];
  Object.defineProperty(
    Orders.prototype,
    'create',
    Reflect.decorate(all, Orders.prototype, 'create', descriptor),
  );
  return Orders;
}

/** Gives a function that starts applications, which are closed after each test. */
export function useApps(adapter, shared = () => []) {
  const apps: INestApplication[] = [];
  afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));

  return async (controller, { options, imports = [], providers = [], configure } = {}) => {
    const sink = new MemorySink();
    const { app, url } = await startApp(
      adapter,
      {
        imports: [...shared(), ...imports, IdempotencyModule.forRoot(options), sink.asModule()],
        controllers: [controller],
        providers,
      },
      { configure },
    );
    apps.push(app);

    async function post(key, { json = {}, path = '/orders', headers, ...init } = {}) {
      const response = await fetch(url + path, {
        method: 'POST',
        redirect: 'manual',
        body: JSON.stringify(json),
        headers: {
          ...(!('body' in init) && { 'content-type': 'application/json' }),
          ...(key !== undefined && { 'idempotency-key': key }),
          ...headers,
        },
        ...init,
      });
      return {
        status: response.status,
        text: await response.text(),
        headers: Object.fromEntries(response.headers),
        isReplay: response.headers.get('idempotent-replayed') === 'true',
      };
    }

    /** Repeats the request while it gets 409, as a client does. */
    async function postUntilSettled(key, init?) {
      for (;;) {
        const answer = await post(key, init);
        if (answer.status !== 409) return answer;
      }
    }
    return { app, url, sink, post, postUntilSettled };
  };
}

/** Holds a handler at `await gate.pass()` until `open()`. */
export function createGate() {
  let open, arrive;
  const opened = new Promise<void>((resolve) => (open = resolve));
  const reached = new Promise<void>((resolve) => (arrive = resolve));
  return { open, reached, pass: () => (arrive(), opened) };
}

export function expectReplay(repeat, first) {
  expect(first.isReplay).toBe(false);
  expect(repeat).toMatchObject({ status: first.status, text: first.text, isReplay: true });
  expect(repeat.headers['content-type']).toBe(first.headers['content-type']);
}

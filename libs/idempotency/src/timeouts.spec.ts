import { RequestTimeoutException, Res, UseInterceptors } from '@nestjs/common';
import { from, throwError, timeout } from 'rxjs';
import { currentSignal } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { HttpServerModule, RequestHook } from 'nest-keel/http-server';
import { Idempotent, MemoryIdempotencyStore } from 'nest-keel/idempotency';
import { ResilienceModule, Timeout } from 'nest-keel/resilience';
import { ManualClock } from 'nest-keel/testing';
import { ADAPTERS } from '#test/app';
import { createGate, ordersController, useApps } from './idempotency.fixture.js';

describe.each(ADAPTERS)('a handler that outlives its request, on %s', (adapter) => {
  const start = useApps(adapter);

  it.each([
    ['a promise', (gate) => gate.pass().then(() => 'done'), 201, 'done'],
    ['an observable', (gate) => from(gate.pass().then(() => 'done')), 201, 'done'],
    [
      'a final error',
      (gate) => gate.pass().then(() => Promise.reject(AppError.notFound('No such cart'))),
      404,
      'No such cart',
    ],
  ])('keeps %s for a caller that hung up', async (_, work, status, text) => {
    const gate = createGate();
    const handle = jest.fn(() => work(gate));
    const { app, post, postUntilSettled } = await start(ordersController(handle), {
      imports: [HttpServerModule.forRoot()],
    });
    const noticed = new Promise((onEnd) => app.get(RequestHook).observe({ onEnd }));
    const caller = new AbortController();
    const first = post('k', { signal: caller.signal }).catch(() => {});
    await gate.reached;
    caller.abort();
    await Promise.all([first, noticed]);

    expect((await post('k')).status).toBe(409);
    gate.open();
    const repeat = await postUntilSettled('k');
    expect(repeat).toMatchObject({ status, text: expect.stringContaining(text), isReplay: true });
    expect(handle).toHaveBeenCalledTimes(1);
  });

  describe('after a 504', () => {
    const withDeadline = () => ({ imports: [HttpServerModule.forRoot({ requestTimeoutMs: 400 })] });

    it('keeps the status, headers and body that the handler meant to send', async () => {
      const gate = createGate();
      const handle = jest.fn(async (reply) => {
        reply.status(202).header('ETag', '"1"');
        await gate.pass();
        reply.header('Location', '/orders/1');
        return 'done';
      });
      const controller = ordersController(handle, [Idempotent()], [Res({ passthrough: true })]);
      const { post, postUntilSettled } = await start(controller, withDeadline());
      expect((await post('k')).status).toBe(504);
      expect((await post('k')).status).toBe(409);
      gate.open();
      expect(await postUntilSettled('k')).toMatchObject({
        status: 202,
        text: 'done',
        headers: {
          etag: '"1"',
          location: '/orders/1',
          'content-type': expect.stringMatching(/^text/),
        },
      });
      expect(handle).toHaveBeenCalledTimes(1);
    });

    it('keeps the status of a final error, but not its text, which passed no filter', async () => {
      const gate = createGate();
      const handle = () => gate.pass().then(() => Promise.reject(AppError.notFound('secret')));
      const { post, postUntilSettled } = await start(ordersController(handle), withDeadline());
      expect((await post('k')).status).toBe(504);
      gate.open();
      const text = expect.not.stringContaining('secret');
      expect(await postUntilSettled('k')).toMatchObject({ status: 404, text, isReplay: true });
    });

    it('runs nothing if the store was that slow, and leaves the work to the repeat', async () => {
      const gate = createGate();
      const store = new MemoryIdempotencyStore();
      const claim = store.claim.bind(store);
      jest
        .spyOn(store, 'claim')
        .mockImplementationOnce((...args) => claim(...args).finally(gate.pass));
      const handle = jest.fn(() => 'done');
      const setup = { ...withDeadline(), options: { store } };
      const { post, postUntilSettled } = await start(ordersController(handle), setup);
      expect((await post('k')).status).toBe(504);
      gate.open();
      expect(await postUntilSettled('k')).toMatchObject({ text: 'done', isReplay: false });
      expect(handle).toHaveBeenCalledTimes(1);
    });

    it('frees the key of a handler that obeys the signal', async () => {
      const stop = () =>
        new Promise((_, reject) => (currentSignal()!.onabort = () => reject(new TypeError('x'))));
      const handle = jest.fn(async () => 'done').mockImplementationOnce(stop as never);
      const { post, postUntilSettled } = await start(ordersController(handle), withDeadline());
      expect((await post('k')).status).toBeGreaterThanOrEqual(500);
      expect(await postUntilSettled('k')).toMatchObject({ text: 'done', isReplay: false });
    });
  });

  const timeoutInterceptor = {
    intercept: (_context, next) =>
      next
        .handle()
        .pipe(timeout({ each: 50, with: () => throwError(() => new RequestTimeoutException()) })),
  };

  describe.each([
    ['@Timeout below', () => [Idempotent(), Timeout(50)], 504],
    ['@Timeout above', () => [Timeout(50), Idempotent()], 504],
    ['a timeout interceptor', () => [Idempotent(), UseInterceptors(timeoutInterceptor)], 408],
  ])('with %s', (_, decorators, status) => {
    it.each([
      ['never runs again if it succeeds', () => 'secret', 410, 1],
      ['runs again if it fails', () => Promise.reject(new Error('late')), 201, 2],
    ])('holds the key until the method ends, and %s', async (_, end, repeatStatus, runs) => {
      const gate = createGate();
      const handle = jest.fn().mockImplementationOnce(() => gate.pass().then(end as never));
      const { post, postUntilSettled } = await start(ordersController(handle, decorators()), {
        imports: [HttpServerModule.forRoot(), ResilienceModule],
      });
      expect((await post('k')).status).toBe(status);
      expect((await post('k')).status).toBe(409);
      gate.open();
      expect((await postUntilSettled('k')).status).toBe(repeatStatus);
      expect(handle).toHaveBeenCalledTimes(runs);
    });
  });

  it('renews its lease, and cannot overwrite the answer of a repeat once it has lost it', async () => {
    const clock = new ManualClock();
    const options = { store: new MemoryIdempotencyStore({ clock }), clock };
    const gate = createGate();
    const slow = await start(
      ordersController(() => gate.pass().then(() => 'slow')),
      { options },
    );
    const other = await start(
      ordersController(() => 'other'),
      { options },
    );
    const first = slow.post('k');
    await gate.reached;
    await clock.advance(60_000);
    expect((await other.post('k')).status).toBe(409);

    jest.spyOn(options.store, 'renew').mockRejectedValue(new Error('Cut off'));
    await clock.advance(10_001);
    expect(await other.post('k')).toMatchObject({ text: 'other', isReplay: false });
    gate.open();
    await first;
    expect(await slow.post('k')).toMatchObject({ text: 'other', isReplay: true });
    expect(slow.sink.at('warn')).toHaveLength(1);
  });
});

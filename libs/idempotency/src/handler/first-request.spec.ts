import { AsyncResource } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { StreamableFile } from '@nestjs/common';
import { runInContext } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { ManualClock } from 'nest-keel/testing';
import { MemorySink } from '#test/logs';
import { Lease } from '../store/lease.js';
import { MemoryIdempotencyStore } from '../store/memory-idempotency.store.js';
import { createExchange } from './exchange.fixture.js';
import { FirstRequest } from './first-request.js';
import { HandlerRun } from './handler-run.js';

const FREE = undefined;
const RUNNING = { fingerprint: 'f', holder: expect.any(String) };
const keptAs = (answer) => ({ fingerprint: 'f', answer });
const LOST = keptAs({ kind: 'lost' });
const never = () => new Promise(() => {});
const nextTurn = () => new Promise(setImmediate);

/** A request that has claimed its key. `held` gives what a repeat would find under the key. */
async function claim(exchangeOptions?) {
  const clock = new ManualClock();
  const sink = new MemorySink();
  const store = new MemoryIdempotencyStore({ clock });
  const settings = { store, clock, sink, leaseMs: 30_000, ttlMs: 60_000, maxAnswerBytes: 20 };
  const exchange = createExchange(exchangeOptions);
  const lease = new Lease(settings, 'k', 'f');
  await lease.claim();
  const handler = {};
  const first = new FirstRequest(settings, exchange, lease, new HandlerRun('k', handler));
  /** @param around Stands for the interceptors and pipes around the handler's `method`. */
  const serve = (method, around = (call) => call()) =>
    first.serve(async () => around(() => HandlerRun.follow(handler, method)));
  /** Serves a handler that throws `error`, and answers as an exception filter would. */
  async function fail(error, status, body?) {
    await expect(serve(() => Promise.reject(error))).rejects.toBe(error);
    exchange.reply.statusCode = status;
    exchange.reply.end(body);
    await nextTurn();
  }
  const held = () => new Lease(settings, 'k', 'f').claim();
  return { ...exchange, clock, sink, store, serve, fail, held };
}

describe('a first request whose handler returns', () => {
  it('keeps the answer before the caller has it', async () => {
    const { serve, held, store } = await claim();
    const keep = store.keep.bind(store);
    store.keep = (...args) => nextTurn().then(() => keep(...args));
    expect(await serve(() => ({ id: 1 }))).toEqual({ id: 1 });
    const body = { type: 'json', text: '{"id":1}' };
    expect(await held()).toEqual(keptAs({ kind: 'returned', status: 201, headers: {}, body }));
  });

  it('frees the key if the status asks for a repeat', async () => {
    const { serve, held, reply } = await claim();
    await serve(() => void (reply.statusCode = 503));
    expect(await held()).toBe(FREE);
  });

  it.each([
    ['is too large', () => 'x'.repeat(20), 'maxAnswerBytes is 20'],
    ['is an Error', () => new Error('secret'), 'throw it instead'],
    ['was sent by the handler', (reply) => reply.end(), 'sent its reply by itself'],
  ])('holds the key and logs why, if the answer %s', async (_, method, reason) => {
    const { serve, held, reply, sink } = await claim();
    await serve(() => method(reply));
    expect(await held()).toEqual(LOST);
    expect(sink.entries).toMatchObject([
      {
        message: expect.stringMatching(/Orders.create.*a repeat gets 410/),
        error: { message: expect.stringContaining(reason) },
      },
    ]);
  });

  it('refuses a stream, closes it, and holds the key', async () => {
    const [bare, wrapped] = [Readable.from([]), Readable.from([])];
    for (const stream of [bare, new StreamableFile(wrapped), new Blob([])]) {
      const { serve, held } = await claim();
      await expect(serve(() => stream)).rejects.toThrow(/Orders.create: a stream.*Return a value/);
      expect(await held()).toEqual(LOST);
    }
    expect([bare.destroyed, wrapped.destroyed]).toEqual([true, true]);
  });
});

describe('a first request whose handler throws', () => {
  const body = { type: 'primitive', text: '"No"' };

  it.each([
    [AppError.notFound(), 404, 'No', keptAs({ kind: 'filtered', status: 404, headers: {}, body })],
    [new TypeError('bug'), 500, 'No', keptAs({ kind: 'filtered', status: 500, headers: {}, body })],
    [AppError.notFound(), 404, 'x'.repeat(20), keptAs({ kind: 'failed', status: 404 })],
    [AppError.notFound(), 503, 'No', FREE],
    [AppError.unavailable(), 503, 'No', FREE],
  ])('%p, which a filter answers with %i %p, leaves %j', async (error, status, text, record) => {
    const { fail, held } = await claim();
    await fail(error, status, text);
    expect(await held()).toEqual(record);
  });

  it('keeps the status of a final error that no filter answers', async () => {
    const { serve, held, clock } = await claim();
    await expect(serve(() => Promise.reject(AppError.notFound()))).rejects.toThrow();
    await clock.advance(5_000);
    expect(await held()).toEqual(keptAs({ kind: 'failed', status: 404 }));
  });

  it.each([
    [404, true],
    [500, false],
  ])('after an abort takes a %i for final: %s', (status, isKept) =>
    runInContext({ signal: AbortSignal.abort() }, async () => {
      const { fail, held } = await claim();
      await fail(new TypeError('bug'), status);
      expect((await held()) !== FREE).toBe(isKept);
    }),
  );
});

describe('a first request that times out', () => {
  const timeOut = () => Promise.reject(AppError.unavailable());

  it('while it claims the key leaves the work to the repeat', async () => {
    const { serve, held, reply } = await claim();
    const method = jest.fn();
    reply.end();
    await serve(method);
    expect([method.mock.calls, await held()]).toEqual([[], FREE]);
  });

  it('in a slow pipe never starts its handler', async () => {
    const { serve } = await claim();
    const method = jest.fn();
    let callLate;
    await expect(
      serve(method, (call) => ((callLate = AsyncResource.bind(call)), timeOut())),
    ).rejects.toThrow();
    expect(callLate).toThrow('ended before its handler began');
    expect(method).not.toHaveBeenCalled();
  });

  describe.each([
    ['throws', timeOut],
    ['returns a 504', (reply) => void (reply.statusCode = 504)],
  ])('in an interceptor that %s', (_, answer) => {
    it.each([
      ['succeeds', () => 'done', LOST, [expect.stringContaining('succeeded after a timeout')]],
      ['fails', () => Promise.reject(new TypeError('bug')), FREE, []],
    ])('holds the key until the handler %s', async (_, end, record, reasons) => {
      const { serve, held, reply, sink } = await claim();
      let finish;
      const method = () => new Promise((resolve) => (finish = resolve));
      await serve(method, (call) => (call(), answer(reply))).catch(() => {});
      await nextTurn();
      expect(await held()).toEqual(RUNNING);
      finish(end());
      await nextTurn();
      expect(await held()).toEqual(record);
      expect(sink.entries.map(({ error }) => error.message)).toEqual(reasons);
    });
  });
});

describe('a first request with an upload', () => {
  it('keeps a summary of what an interceptor read', async () => {
    const { serve, held, request } = await claim({ hasUpload: true });
    request.end('abc');
    const readFirst = (call) => text(request).then(nextTurn).then(call);
    expect(await serve(() => 'saved', readFirst)).toBe('saved');
    expect(await held()).toMatchObject({ upload: { length: 3, isWhole: true } });
  });

  it('frees the key if the caller hangs up while an interceptor waits for the rest', async () => {
    const { serve, held, request } = await claim({ hasUpload: true });
    let failure;
    serve(() => {}, never).catch((error) => (failure = error));
    request.destroy();
    await nextTurn();
    expect(failure).toMatchObject({ status: 499, message: 'The client went away' });
    expect(await held()).toBe(FREE);
  });

  it('lets a handler that has started finish, though the caller hangs up', async () => {
    const { serve, request } = await claim({ hasUpload: true });
    expect(await serve(() => (request.destroy(), nextTurn().then(() => 'saved')))).toBe('saved');
  });

  it.each([
    ['is not kept, as the upload may be its cause', true, false],
    ['is kept if there was no upload', false, true],
  ])('has a 400 after a hang-up, which %s', async (_, hasUpload, isKept) => {
    const { fail, held, request } = await claim({ hasUpload });
    request.destroy();
    await fail(AppError.invalidArgument('Cut short'), 400);
    expect((await held()) !== FREE).toBe(isKept);
  });
});

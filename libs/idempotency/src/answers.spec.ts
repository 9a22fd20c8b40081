import { Readable } from 'node:stream';
import { BadRequestException, Body, HttpException, StreamableFile } from '@nestjs/common';
import { of } from 'rxjs';
import { AppError } from 'nest-keel/errors';
import { HttpServerModule } from 'nest-keel/http-server';
import { currentIdempotencyKey, Idempotent, MemoryIdempotencyStore } from 'nest-keel/idempotency';
import { ManualClock } from 'nest-keel/testing';
import { ADAPTERS } from '#test/app';
import { createGate, expectReplay, ordersController, useApps } from './idempotency.fixture.js';

const FORMATS = ['json', 'problem', 'nest', undefined] as const;
const STACKS = ADAPTERS.flatMap((adapter) => FORMATS.map((format) => [adapter, format] as const));

describe.each(STACKS)('on %s, with the error format %s', (adapter, errorFormat) => {
  const start = useApps(adapter, () =>
    errorFormat ? [HttpServerModule.forRoot({ errorFormat })] : [],
  );
  const counter = () => {
    let runs = 0;
    return jest.fn(() => ({ run: ++runs, key: currentIdempotencyKey() }));
  };

  it('runs each request without a key, unless one is required', async () => {
    const optional = await start(ordersController(counter()));
    await optional.post(undefined);
    expect(await optional.post(undefined)).toMatchObject({ status: 201, text: '{"run":2}' });

    const handle = counter();
    const { post } = await start(ordersController(handle, [Idempotent({ required: true })]));
    for (const key of [undefined, '', '"open', 'k'.repeat(256)]) {
      const text = expect.stringContaining('Idempotency-Key');
      expect(await post(key)).toMatchObject({ status: 400, text });
    }
    expect(handle).not.toHaveBeenCalled();
    expect((await post('k'.repeat(255))).status).toBe(201);
  });

  it('replays the same payload for 24 hours, and refuses another with 422', async () => {
    const clock = new ManualClock();
    const { post } = await start(ordersController(counter()), { options: { clock } });
    const json = { a: 1, b: { c: 2, d: 3 } };
    const first = await post('"k"', { json });
    expect(first).toMatchObject({ status: 201, text: '{"run":1,"key":"k"}' });

    await clock.advance(24 * 3_600_000 - 1);
    const text = expect.stringContaining('used for another request');
    expect(await post('k', { json: { a: 2 } })).toMatchObject({ status: 422, text });
    expect((await post('k', { json, path: '/orders?dry=1' })).status).toBe(422);
    expectReplay(await post('k', { json: { b: { d: 3, c: 2 }, a: 1 } }), first);

    await clock.advance(1);
    expect((await post('k', { json })).text).toBe('{"run":2,"key":"k"}');
  });

  it('replays every kind of value as it was first sent', async () => {
    const values = [
      undefined,
      null,
      '',
      'é',
      0,
      false,
      [],
      new Date(0),
      Buffer.from('hi'),
      of(1, 2),
    ];
    const handle = jest.fn(({ n }) => values[n]);
    const { post } = await start(ordersController(handle, [Idempotent()], [Body()]));
    for (const n of values.keys()) {
      const first = await post(`k${n}`, { json: { n } });
      expect(first.status).toBe(201);
      expectReplay(await post(`k${n}`, { json: { n } }), first);
    }
    expect(handle).toHaveBeenCalledTimes(values.length);
  });

  it('answers 409 with Retry-After while the first request runs', async () => {
    const gate = createGate();
    const handle = jest.fn(gate.pass);
    const { post } = await start(ordersController(handle));
    const first = post('k');
    await gate.reached;
    expect(await post('k')).toMatchObject({ status: 409, headers: { 'retry-after': '1' } });
    expect((await post('k', { json: { a: 1 } })).status).toBe(422);
    gate.open();
    const answer = await first;
    expectReplay(await post('k'), answer);
    expect(handle).toHaveBeenCalledTimes(1);
  });

  it('frees the key after a transient error', async () => {
    const errors = [
      AppError.unavailable(),
      AppError.resourceExhausted(),
      AppError.cancelled(),
      new HttpException('Busy', 503),
      new Error('Unknown'),
    ];
    const { post } = await start(
      ordersController(() => (errors.length ? Promise.reject(errors.pop()) : 'done')),
    );
    for (let n = 0; n < 5; n++) expect((await post('k')).status).toBeGreaterThan(400);
    expect(await post('k')).toMatchObject({ status: 201, text: 'done', isReplay: false });
  });

  it('replays a final error, byte for byte', async () => {
    const errors = [
      AppError.notFound('No such cart', { fields: { id: 7 } }),
      new BadRequestException(['a', 'b']),
      new HttpException({ declined: true }, 402),
      new TypeError('a secret is not a function'),
    ];
    const handle = jest.fn(({ n }) => Promise.reject(errors[n]));
    const { post } = await start(ordersController(handle, [Idempotent()], [Body()]));
    for (const [n, status] of [404, 400, 402, 500].entries()) {
      const first = await post(`k${n}`, { json: { n } });
      expect(first.status).toBe(status);
      expectReplay(await post(`k${n}`, { json: { n } }), first);
    }
    expect(handle).toHaveBeenCalledTimes(errors.length);
  });

  it('answers 503 and runs nothing when the store is down', async () => {
    const store = new MemoryIdempotencyStore();
    jest.spyOn(store, 'claim').mockRejectedValueOnce(new Error('secret address'));
    const handle = counter();
    const { post } = await start(ordersController(handle), { options: { store } });
    const text = expect.not.stringContaining('secret');
    expect(await post('k')).toMatchObject({ status: 503, text, headers: { 'retry-after': '1' } });
    expect(handle).not.toHaveBeenCalled();
    expect((await post('k')).status).toBe(201);
  });

  it.each([
    ['too large', () => 'x'.repeat(100), 201, 'maxAnswerBytes is 50'],
    ['a stream', async () => new StreamableFile(Readable.from(['x'])), 500, undefined],
  ])('never runs again after an answer that is %s', async (_, answer, status, reason) => {
    const handle = jest.fn(answer as () => unknown);
    const { post, sink } = await start(ordersController(handle), {
      options: { maxAnswerBytes: 50 },
    });
    expect((await post('k')).status).toBe(status);
    const text = expect.stringContaining('was carried out');
    expect(await post('k')).toMatchObject({ status: 410, text });
    expect(handle).toHaveBeenCalledTimes(1);
    // Without HttpServerModule, a thrown error goes to Nest's logger.
    if (reason || errorFormat) {
      expect(String(sink.at('error')[0].error)).toContain(reason ?? 'Orders.create: a stream');
    }
  });
});

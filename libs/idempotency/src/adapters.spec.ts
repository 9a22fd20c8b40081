import { once } from 'node:events';
import { connect } from 'node:http2';
import { text } from 'node:stream/consumers';
import multipart from '@fastify/multipart';
import { Body, Catch, Module, Req, Res, UseFilters } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import multer from 'multer';
import { IdempotencyModule, Idempotent } from 'nest-keel/idempotency';
import { ADAPTERS } from '#test/app';
import { expectReplay, ordersController, useApps } from './idempotency.fixture.js';

describe.each(ADAPTERS)('on %s', (adapter) => {
  const start = useApps(adapter);

  it('compares an upload that middleware has read ahead of the guards', async () => {
    const { post } = await start(ordersController(Math.random), {
      configure: (app) =>
        adapter === 'express'
          ? app.use(multer().any())
          : app.register(multipart, { attachFieldsToBody: true }),
    });
    function send(content, note) {
      const body = new FormData();
      body.set('note', note);
      body.set('file', new Blob([content]), 'a.txt');
      return post('k', { body });
    }
    const first = await send('a', 'n');
    expect(first.status).toBe(201);
    expectReplay(await send('a', 'n'), first);
    expect([(await send('b', 'n')).status, (await send('a', 'm')).status]).toEqual([422, 422]);
  });

  it('never runs again a passthrough handler that sent its reply by itself', async () => {
    const handle = jest.fn((reply) => void reply.send('mine'));
    const controller = ordersController(handle, [Idempotent()], [Res({ passthrough: true })]);
    const { post, postUntilSettled, sink } = await start(controller);
    expect((await post('k')).text).toBe('mine');
    expect((await postUntilSettled('k')).status).toBe(410);
    expect(String(sink.at('error')[0].error)).toContain('sent its reply by itself');
    expect(handle).toHaveBeenCalledTimes(1);
  });
});

describe('on Fastify', () => {
  const start = useApps('fastify');

  it("replays what Fastify made of an error that a filter gave it, and not the error's properties", async () => {
    @Catch(RangeError)
    class HandOn {
      catch(error, host) {
        host.switchToHttp().getResponse().send(error);
      }
    }
    const handle = () => Promise.reject(Object.assign(new RangeError('x'), { token: 'secret' }));
    const { post } = await start(ordersController(handle, [Idempotent(), UseFilters(HandOn)]));
    const first = await post('k');
    expect(first.text).not.toContain('secret');
    expectReplay(await post('k'), first);
  });

  async function create(options, parameter, handle) {
    @Module({
      imports: [IdempotencyModule.forRoot()],
      controllers: [ordersController(handle, [Idempotent()], [parameter])],
    })
    class AppModule {}
    return NestFactory.create<NestFastifyApplication>(AppModule, new FastifyAdapter(options), {
      logger: false,
    });
  }

  it('works under inject', async () => {
    const app = await (await create({}, Body(), Math.random)).init();
    const send = (payload) =>
      app.inject({ method: 'POST', url: '/orders', headers: { 'idempotency-key': 'k' }, payload });
    const [first, repeat, other] = [
      await send({ a: 1 }),
      await send({ a: 1 }),
      await send({ a: 2 }),
    ];
    await app.close();
    expect([repeat.statusCode, repeat.body, other.statusCode]).toEqual([201, first.body, 422]);
  });

  it('compares a streamed HTTP/2 body that states no length', async () => {
    const app = await create({ http2: true }, Req(), ({ raw }) => text(raw));
    const fastify = app.getHttpAdapter().getInstance();
    fastify.addContentTypeParser('image/png', (_request, _body, done) => done(null));
    await app.listen(0, '127.0.0.1');
    const session = connect(await app.getUrl());
    async function send(body) {
      const headers = { ':method': 'POST', ':path': '/orders', 'content-type': 'image/png' };
      const stream = session.request({ ...headers, 'idempotency-key': 'k' }).end(body);
      const [head] = await once(stream, 'response');
      return [head[':status'], head['idempotent-replayed'], await text(stream)];
    }
    const answers = [await send('a'), await send('a'), await send('b')];
    session.close();
    await app.close();
    expect(answers).toEqual([
      [201, undefined, 'a'],
      [201, 'true', 'a'],
      [422, undefined, expect.any(String)],
    ]);
  });
});

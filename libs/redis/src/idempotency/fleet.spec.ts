import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Body, Controller, Header, Post, UseGuards } from '@nestjs/common';
import { AppError } from 'nest-keel/errors';
import { HttpServerModule } from 'nest-keel/http-server';
import { IdempotencyModule, Idempotent } from 'nest-keel/idempotency';
import { Identity, setIdentity } from 'nest-keel/rbac';
import { type Adapter, startApp } from '#test/app';
import { eventually } from '#test/net';
import { describeWithRedis, RedisServer } from '#test/redis';
import { RedisIdempotencyStore } from './redis-idempotency.store.js';

const V1 = join(__dirname, 'v1.fixture.json');

let runs = 0;

function canActivate(context) {
  const request = context.switchToHttp().getRequest();
  const { uid, passport } = request.headers;
  if (uid) setIdentity(new Identity({ uid, tenantId: 'acme' }));
  if (passport) request.user = { sub: passport };
  return true;
}

@Controller()
@UseGuards({ canActivate })
class Orders {
  @Post('orders') @Idempotent() @Header('Location', '/orders/1') create(@Body() { answer }) {
    runs++;
    if (answer === 'error') throw AppError.notFound('No such cart');
    return { value: { id: 1 }, text: 'é', large: 'x'.repeat(500) }[answer];
  }
  @Post('files') @Idempotent() upload() {
    runs++;
  }
}

const json = (body, headers = {}) => ({
  body: JSON.stringify(body),
  headers: { 'content-type': 'application/json', ...headers },
});

/** Between them, these touch each kind of caller, payload and answer that v1 stores. */
const REQUESTS = [
  ['/orders?b=2&a=1', json({ answer: 'value', items: [1, null, { é: true }] }, { uid: 'ada' })],
  ['/orders', json({ answer: 'text' }, { passport: 'bob' })],
  ['/orders', json({ answer: 'none' }, { authorization: 'Basic x', cookie: 'a=1' })],
  ['/orders', json({ answer: 'error' })],
  ['/orders', json({ answer: 'large' }, { uid: 'cy' })],
  ['/files', { body: 'bytes', headers: { 'content-type': 'image/png' } }],
] as const;

describeWithRedis('applications that share a RedisIdempotencyStore', () => {
  let redis: RedisServer;
  const apps = [];
  beforeEach(async () => {
    redis = await RedisServer.start();
    runs = 0;
  });
  afterEach(async () => {
    await Promise.all(apps.splice(0).map((app) => app.close()));
    await redis.stop();
  });

  async function start(adapter: Adapter) {
    const store = new RedisIdempotencyStore({ url: redis.url });
    const { app, url } = await startApp(adapter, {
      imports: [
        HttpServerModule.forRoot(),
        IdempotencyModule.forRoot({ store, maxAnswerBytes: 400 }),
      ],
      controllers: [Orders],
    });
    apps.push(app);
    return async ([path, { body, headers }] = REQUESTS[0] as (typeof REQUESTS)[number]) => {
      const init = { method: 'POST', body, headers: { ...headers, 'idempotency-key': 'k' } };
      const response = await fetch(url + path, init);
      return { status: response.status, text: await response.text() };
    };
  }

  it('run one of many equal requests that arrive at once', async () => {
    const posts = [await start('express'), await start('fastify')];
    const answers = await Promise.all(Array.from({ length: 40 }, (_, n) => posts[n % 2]()));
    expect(answers.filter(({ status }) => status !== 201 && status !== 409)).toEqual([]);
    for (const post of posts) expect(await post()).toEqual({ status: 201, text: '{"id":1}' });
    expect(runs).toBe(1);
  });

  it.each([
    ['gone', () => redis.kill(), () => redis.restart()],
    ['frozen', () => redis.freeze(), () => redis.thaw()],
  ])('answer 503 while Redis is %s, and serve again when it is back', async (_, stop, resume) => {
    const post = await start('express');
    await post(REQUESTS[1]);
    await stop();
    expect((await post()).status).toBe(503);
    expect(runs).toBe(1);
    await resume();
    await eventually(async () => expect((await post()).status).toBe(201));
    expect(runs).toBe(2);
  });

  it('answer 503 for a damaged record, and run nothing', async () => {
    const post = await start('express');
    await post();
    const [key] = (await redis.call('KEYS', '*')) as string[];
    await redis.call('SET', key, '{"other":1}');
    expect([(await post()).status, runs]).toEqual([503, 1]);
  });

  it('replay the stored records of format v1', async () => {
    const post = await start('fastify');
    const records = JSON.parse(readFileSync(V1, 'utf8'));
    await redis.call('MSET', ...Object.entries<string>(records).flat());
    const answers = [];
    for (const request of REQUESTS) answers.push(await post(request));
    expect(answers).toEqual([
      { status: 201, text: '{"id":1}' },
      { status: 201, text: 'é' },
      { status: 201, text: '' },
      { status: 404, text: expect.stringContaining('No such cart') },
      { status: 410, text: expect.stringContaining('IDEMPOTENCY_ANSWER_NOT_KEPT') },
      { status: 201, text: '' },
    ]);
    expect(runs).toBe(0);
  });
});

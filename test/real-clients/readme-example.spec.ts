import { GetObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { Injectable } from '@nestjs/common';
import { currentSignal } from 'nest-keel/context';
import {
  CircuitBreaker,
  CircuitOpenError,
  ResilienceModule,
  Retry,
  Timeout,
} from 'nest-keel/resilience';
import { ManualClock } from 'nest-keel/testing';
import pg from 'pg';
import Stripe from 'stripe';
import { startApp } from '#test/app';
import { eventually, freePort } from '#test/net';
import { describePostgres, queryPostgres, usePostgres } from '#test/postgres';
import { useUpstream } from './support.js';

/** A clock that skips a retry's delay and notes it. The timeout and the cooldown never run out. */
class SkippingClock extends ManualClock {
  readonly delays = [];
  readonly skip = ({ delayMs }) => {
    this.delays.push(delayMs);
    setImmediate(() => this.advance(delayMs));
  };
}

let app;
afterEach(() => app?.close());

/** The README's three decorators around `send`, in an application. */
async function protect(send) {
  const clock = new SkippingClock();

  @Injectable()
  class Service {
    calls = 0;

    @Retry({ attempts: 3, onRetry: clock.skip })
    @CircuitBreaker({ threshold: 5 })
    @Timeout(2_000)
    async call(id) {
      this.calls++;
      return send(id);
    }
  }

  const imports = [ResilienceModule.forRoot({ clock })];
  ({ app } = await startApp('express', { imports, providers: [Service] }));
  return { service: app.get(Service), clock };
}

/** Twice the threshold, so that a breaker which counted these errors would refuse the later calls. */
async function expectTriedOnceEach(service, error) {
  for (let id = 1; id <= 10; id++) {
    await expect(service.call(id)).rejects.toMatchObject(error);
    expect(service.calls).toBe(id);
  }
}

async function expectRetriedUntilOpen(service, error) {
  await expect(service.call(1)).rejects.toMatchObject(error);
  expect(service.calls).toBe(3);
  await expect(service.call(2)).rejects.toBeInstanceOf(CircuitOpenError);
  await expect(service.call(3)).rejects.toBeInstanceOf(CircuitOpenError);
  expect(service.calls).toBe(5);
}

describe('around Stripe', () => {
  const upstream = useUpstream();
  const failure = (status, error, headers?) => ({ status, body: { error }, headers });

  function payments(port = upstream.port) {
    const local = { host: '127.0.0.1', port, protocol: 'http', telemetry: false };
    const stripe = new Stripe('sk_test_dummy', { ...local, maxNetworkRetries: 0 });
    const payment = { amount: 100, currency: 'eur' };
    return protect((id) =>
      stripe.paymentIntents.create(payment, { idempotencyKey: `order-${id}` }),
    );
  }

  it('tries a declined card once, and stays closed', async () => {
    upstream.replies = [failure(402, { type: 'card_error', code: 'card_declined' })];
    await expectTriedOnceEach((await payments()).service, { type: 'StripeCardError' });
    expect(upstream.requests).toHaveLength(10);
  });

  it('retries an outage under one idempotency key, and opens', async () => {
    upstream.replies = [failure(500, { type: 'api_error' })];
    await expectRetriedUntilOpen((await payments()).service, { type: 'StripeAPIError' });
    const keys = upstream.requests.map((headers) => headers['idempotency-key']);
    expect(keys).toEqual(['order-1', 'order-1', 'order-1', 'order-2', 'order-2']);
  });

  it('retries a refused connection, and opens', async () => {
    const { service } = await payments(await freePort());
    await expectRetriedUntilOpen(service, { type: 'StripeConnectionError' });
  });

  it('waits as long as a 429 says', async () => {
    upstream.replies = [
      failure(429, { code: 'rate_limit' }, { 'Retry-After': '7' }),
      { status: 200, body: { id: 'pi_1' } },
    ];
    const { service, clock } = await payments();
    const startedAt = clock.now();
    await expect(service.call(1)).resolves.toMatchObject({ id: 'pi_1' });
    expect([clock.delays, clock.now() - startedAt]).toEqual([[7_000], 7_000]);
  });
});

describe('around S3', () => {
  const upstream = useUpstream();
  const failure = (status, code, headers?) => ({
    status,
    body: `<Error><Code>${code}</Code></Error>`,
    headers,
  });
  let s3;
  afterEach(() => s3.destroy());

  function objects() {
    s3 = new S3Client({
      endpoint: `http://127.0.0.1:${upstream.port}`,
      region: 'eu-west-1',
      credentials: { accessKeyId: 'dummy', secretAccessKey: 'dummy' },
      defaultsMode: 'standard',
      forcePathStyle: true,
      maxAttempts: 1,
    });
    return protect(async (id) => {
      const command = new GetObjectCommand({ Bucket: 'invoices', Key: `${id}.pdf` });
      const { Body } = await s3.send(command, { abortSignal: currentSignal() });
      return Body.transformToString();
    });
  }

  it('tries a missing object once, and stays closed', async () => {
    upstream.replies = [failure(404, 'NoSuchKey')];
    await expectTriedOnceEach((await objects()).service, { name: 'NoSuchKey' });
    expect(upstream.requests).toHaveLength(10);
  });

  it.each([
    [500, 'InternalError'],
    [400, 'RequestTimeout'],
  ])('retries a %i %s, and opens', async (status, name) => {
    upstream.replies = [failure(status, name)];
    await expectRetriedUntilOpen((await objects()).service, { name });
  });

  it('retries a request that hangs past the timeout', async () => {
    const { service, clock } = await objects();
    const result = service.call(1);
    await eventually(() => expect(upstream.requests).toHaveLength(1));
    upstream.replies = [{ status: 200, body: 'invoice' }];
    await clock.advance(2_000);
    await expect(result).resolves.toBe('invoice');
  });

  it('waits until the date that a 429 gives', async () => {
    const { service, clock } = await objects();
    const date = new Date(clock.wallTime() + 9_000).toUTCString();
    const waitMs = Date.parse(date) - clock.wallTime();
    upstream.replies = [
      failure(429, 'SlowDown', { 'Retry-After': date }),
      { status: 200, body: 'invoice' },
    ];
    await expect(service.call(1)).resolves.toBe('invoice');
    expect(clock.delays).toEqual([waitMs]);
  });
});

describePostgres('around pg', () => {
  const postgres = usePostgres();
  let pool;
  afterEach(() => pool.end());

  async function users() {
    const connectionString = await postgres().createDatabase();
    await queryPostgres(connectionString, `create table users as select 'ada'::text as name`);
    await queryPostgres(connectionString, 'create unique index on users (name)');
    pool = new pg.Pool({ connectionString }).on('error', () => {});
    return protect(() => pool.query(`insert into users values ('ada')`));
  }

  it('tries a duplicate key once, and stays closed', async () => {
    await expectTriedOnceEach((await users()).service, { code: '23505' });
  });

  it('retries while the server is down, and opens', async () => {
    const { service } = await users();
    await postgres().stop();
    await expectRetriedUntilOpen(service, { code: 'ECONNREFUSED' });
  });
});

import { Controller, Get, Injectable } from '@nestjs/common';
import { HealthModule } from 'nest-keel/health';
import { HttpServerModule } from 'nest-keel/http-server';
import { CircuitBreaker, CircuitsCheck, ResilienceModule, Retry } from 'nest-keel/resilience';
import { ManualClock } from 'nest-keel/testing';
import { ADAPTERS, startApp } from '#test/app';

@Injectable()
class Rates {
  calls = 0;
  failuresLeft = 0;

  @CircuitBreaker({ threshold: 2, cooldownMs: 30_000 })
  @Retry({ attempts: 3, backoff: 0 })
  async latest() {
    this.calls++;
    if (this.failuresLeft-- > 0) throw new Error('connection reset');
    return { rate: 1.25 };
  }
}

@Controller('rates')
class RatesController {
  constructor(private readonly rates: Rates) {}

  @Get()
  latest() {
    return this.rates.latest();
  }
}

it.each(ADAPTERS)('retries, opens, refuses, degrades and recovers, on %s', async (adapter) => {
  const clock = new ManualClock();
  const { app, url } = await startApp(adapter, {
    imports: [
      HttpServerModule.forRoot(),
      ResilienceModule.forRoot({ clock }),
      HealthModule.forRoot({ checks: [CircuitsCheck] }),
    ],
    controllers: [RatesController],
    providers: [Rates],
  });
  const rates = app.get(Rates);
  const get = async (path) => {
    const response = await fetch(url + path);
    return {
      status: response.status,
      retryAfter: response.headers.get('retry-after'),
      body: await response.json(),
      calls: rates.calls,
    };
  };

  try {
    rates.failuresLeft = 2;
    expect(await get('/rates')).toMatchObject({ status: 200, body: { rate: 1.25 }, calls: 3 });

    rates.failuresLeft = 6;
    expect(await get('/rates')).toMatchObject({ status: 500, calls: 6 });
    expect(await get('/health')).toMatchObject({ status: 200, body: { status: 'UP' } });
    expect(await get('/rates')).toMatchObject({ status: 500, calls: 9 });

    await clock.advance(10_000);
    expect(await get('/rates')).toMatchObject({
      status: 503,
      retryAfter: '20',
      body: { code: 'UNAVAILABLE' },
      calls: 9,
    });
    expect(await get('/health')).toMatchObject({ status: 200, body: { status: 'DEGRADED' } });

    await clock.advance(20_000);
    expect(await get('/rates')).toMatchObject({ status: 200, calls: 10 });
    expect(await get('/health')).toMatchObject({ status: 200, body: { status: 'UP' } });
  } finally {
    await app.close();
  }
});

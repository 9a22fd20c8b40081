import 'reflect-metadata';
import assert from 'node:assert/strict';
import { Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { CircuitBreaker, CircuitOpenError, ResilienceModule, Retry } from 'nest-keel/resilience';
import { ManualClock } from 'nest-keel/testing';

const clock = new ManualClock();

@Injectable()
class Rates {
  calls = 0;

  @CircuitBreaker({ threshold: 1, cooldownMs: 1_000 })
  @Retry({ attempts: 2, backoff: 100 })
  async latest(): Promise<number> {
    if (++this.calls <= 2) throw new Error('down');
    return this.calls;
  }
}

@Module({ imports: [ResilienceModule.forRoot({ clock })], providers: [Rates] })
class AppModule {}

const app = await NestFactory.createApplicationContext(AppModule, { logger: false });
const rates = app.get(Rates);

await Promise.all([assert.rejects(rates.latest(), /down/), clock.advance(100)]);
await assert.rejects(rates.latest(), CircuitOpenError);
await clock.advance(1_000);
assert.equal(await rates.latest(), 3);
await app.close();

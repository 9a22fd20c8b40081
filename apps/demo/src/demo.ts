import { setTimeout as sleep } from 'node:timers/promises';
import type { INestApplication } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { type Circuit, ResilienceRegistry } from 'nest-keel/resilience';
import { ShopModule } from './shop.module.js';
import { type Price, PRICE_TTL_MS } from './shop.service.js';
import { Traffic } from './traffic.js';
import { Vendor } from './vendor.js';

const CALM_SEARCHES = 30;
const SURGE_SEARCHES = 300;
const SKUS = Array.from({ length: 30 }, (_, index) => `sku-${index}`);
const CARRIERS = ['air', 'rail', 'sea'];
/** How long the story waits for something to happen. A switch in the console can prevent it. */
const PATIENCE_MS = 15_000;

/** A shop, its vendor and its callers, in one process and on loopback. */
export class Demo {
  /** When the callers last got each kind of answer. */
  private readonly lastSeen = { stalePrice: 0, freshPrice: 0, shedSearch: 0, servedSearch: 0 };
  private readonly breaker: Circuit;
  private readonly searches: Traffic;
  private readonly traffic: Traffic[];

  static async start(): Promise<Demo> {
    const vendor = new Vendor();
    const module = ShopModule.forVendor(await vendor.start());
    // The narration stands in for the log.
    const options = { logger: false as const, abortOnError: false, forceCloseConnections: true };
    const app = await NestFactory.create(module, new FastifyAdapter(), options);
    await app.listen(0, '127.0.0.1');
    return new Demo(app, vendor, await app.getUrl());
  }

  private constructor(
    private readonly app: INestApplication,
    private readonly vendor: Vendor,
    readonly url: string,
  ) {
    this.breaker = app.get(ResilienceRegistry).circuit('pricing-api');
    this.searches = new Traffic([`${url}/search`], CALM_SEARCHES, ({ status }) => {
      if (status === 200) this.lastSeen.servedSearch = Date.now();
      if (status === 503) this.lastSeen.shedSearch = Date.now();
    });
    const priceUrls = SKUS.map((sku) => `${url}/prices/${sku}`);
    const prices = new Traffic(priceUrls, 30, ({ status, body }) => {
      if (status !== 200) return;
      const isStale = Date.now() - (body as Price).loadedAt > PRICE_TTL_MS + 1000;
      this.lastSeen[isStale ? 'stalePrice' : 'freshPrice'] = Date.now();
    });
    const shippingUrls = CARRIERS.map((carrier) => `${url}/shipping/${carrier}`);
    this.traffic = [this.searches, prices, new Traffic(shippingUrls, 15)];
  }

  /**
   * Plays one outage and one surge, in about 45 beats. What it says of the service it has observed
   * first, in the answers or in the breaker.
   */
  async play(say: (line: string) => void, beatMs = 1000): Promise<void> {
    const { vendor, breaker, searches, lastSeen } = this;
    const rest = (beats: number): Promise<void> => sleep(beats * beatMs);
    const fromNow = (answer: keyof typeof lastSeen): (() => boolean) => {
      const now = Date.now();
      return () => lastSeen[answer] > now;
    };
    const sayWhen = async (hasHappened: () => boolean, line: string): Promise<void> => {
      const deadline = Date.now() + PATIENCE_MS;
      while (!hasHappened() && Date.now() < deadline) await sleep(50);
      say(hasHappened() ? line : 'The next step did not happen. Is a breaker isolated?');
    };

    await sayWhen(fromNow('freshPrice'), 'All is well: prices come fresh from the pricing API.');
    await rest(10);

    vendor.arePricesDown = true;
    say('The pricing API goes down.');
    await sayWhen(
      () => breaker.state === 'open',
      'BREAKER OPEN   "pricing-api" stops calling it, but for a probe every 4 s.',
    );
    await sayWhen(
      fromNow('stalePrice'),
      'STALE ANSWERS  Callers still get 200, with the last good price.',
    );
    await rest(7);

    searches.perSecond = SURGE_SEARCHES;
    say(`A surge: ${SURGE_SEARCHES} searches a second, for a database that can serve 80.`);
    await sayWhen(
      fromNow('shedSearch'),
      'LOAD SHED      The excess gets a quick 503, and the rest are served.',
    );
    await rest(12);

    searches.perSecond = CALM_SEARCHES;
    vendor.arePricesDown = false;
    say('The surge ends, and the pricing API comes back.');
    await sayWhen(
      () => breaker.state === 'closed' && lastSeen.servedSearch > lastSeen.shedSearch + 1000,
      'RECOVERED      A probe has closed the breaker, and nothing is shed.',
    );
    await rest(10);
  }

  async stop(): Promise<void> {
    for (const traffic of this.traffic) traffic.stop();
    await this.app.close();
    this.vendor.close();
  }
}

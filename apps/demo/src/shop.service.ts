import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { HttpClient, InjectHttpClient } from 'nest-keel/http-client';
import { bulkhead, Cached, CircuitBreaker } from 'nest-keel/resilience';

export const PRICE_TTL_MS = 500;

export interface Price {
  readonly quote: unknown;
  readonly loadedAt: number;
}

@Injectable()
export class ShopService {
  /** Stands in for a database's pool: 4 connections, and a long line for them. */
  private readonly pool = bulkhead({ limit: 4, queue: 1000 });

  constructor(@InjectHttpClient('vendor') private readonly vendor: HttpClient) {}

  @Cached({
    name: 'prices',
    key: (sku: string) => sku,
    ttlMs: PRICE_TTL_MS,
    staleIfErrorMs: 600_000,
  })
  @CircuitBreaker({ name: 'pricing-api', threshold: 20, cooldownMs: 4000 })
  async price(sku: string): Promise<Price> {
    const quote = await this.vendor.json(`/prices/${encodeURIComponent(sku)}`);
    return { quote, loadedAt: Date.now() };
  }

  @CircuitBreaker({ name: 'carriers', key: (carrier: string) => carrier })
  async shipping(carrier: string): Promise<unknown> {
    return this.vendor.json(`/carriers/${encodeURIComponent(carrier)}`);
  }

  /** At 50 ms a query, the pool serves 80 searches a second. */
  @CircuitBreaker({ name: 'database' })
  async search(): Promise<string[]> {
    return this.pool.execute(() => sleep(50, ['anchor', 'compass']));
  }
}

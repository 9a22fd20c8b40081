import 'reflect-metadata';
import type { INestApplicationContext, Provider } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { RedisCircuitStore } from 'nest-keel/redis';
import { ResilienceModule } from 'nest-keel/resilience';

/** An application whose breakers are shared through `url`, or local without it. */
export function boot(
  url: string | undefined,
  providers: Provider[] = [],
): Promise<INestApplicationContext> {
  const store = url === undefined ? undefined : new RedisCircuitStore({ url });
  const module = {
    module: class App {},
    imports: [ResilienceModule.forRoot({ store })],
    providers,
  };
  // An error here is a store that was not answering, which would spoil the figures.
  return NestFactory.createApplicationContext(module, { logger: ['error'] });
}

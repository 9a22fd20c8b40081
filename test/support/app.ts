import type { INestApplication, ModuleMetadata, NestApplicationOptions } from '@nestjs/common';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';

/** For `describe.each(ADAPTERS)('on %s', (adapter) => ...)`. */
export const ADAPTERS = ['express', 'fastify'] as const;
export type Adapter = (typeof ADAPTERS)[number];

export function createAdapter(adapter: Adapter) {
  return adapter === 'express' ? new ExpressAdapter() : new FastifyAdapter();
}

export interface StartOptions extends NestApplicationOptions {
  /** What a main.ts would do before listening. */
  configure?: (app: INestApplication) => unknown;
}

/** Boots a module on a free loopback port. The caller closes `app`. */
export async function startApp(
  adapter: Adapter,
  metadata: ModuleMetadata,
  { configure, ...options }: StartOptions = {},
) {
  const module = await Test.createTestingModule(metadata).compile();
  const app = module.createNestApplication(createAdapter(adapter), {
    logger: false,
    forceCloseConnections: true,
    ...options,
  });
  try {
    await configure?.(app);
    await app.listen(0, '127.0.0.1');
  } catch (error) {
    await app.close().catch(() => {});
    throw error;
  }
  return { app, url: await app.getUrl() };
}

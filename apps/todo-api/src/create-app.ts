import { maxHeaderSize } from 'node:http';
import type { INestApplication } from '@nestjs/common';
import { type AbstractHttpAdapter, NestFactory } from '@nestjs/core';
import { serveApiDocs } from './api-docs.js';
import { AppModule, type TestDoubles } from './app.module.js';
import { prepareDatabase } from './database/prepare-database.js';
import type { Settings } from './settings.js';

/** Brings the database up to date and builds the application, ready to listen. */
export async function createApp(
  settings: Settings,
  doubles?: TestDoubles,
): Promise<INestApplication> {
  await prepareDatabase(settings.databaseUrl);
  const adapter = await createAdapter(settings);
  const app = await NestFactory.create(AppModule.forRoot(settings, doubles), adapter, {
    abortOnError: false,
  });
  serveApiDocs(app, settings);
  return app;
}

async function createAdapter({ httpAdapter }: Settings): Promise<AbstractHttpAdapter> {
  if (httpAdapter === 'fastify') {
    const { FastifyAdapter } = await import('@nestjs/platform-fastify');
    // By default Fastify answers an id of over 100 characters itself, with 414.
    return new FastifyAdapter({ routerOptions: { maxParamLength: maxHeaderSize } });
  }
  const { ExpressAdapter } = await import('@nestjs/platform-express');
  return new ExpressAdapter();
}

import type { ExceptionFilter } from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { replaceFinalHandler } from '#nest-internals/adapters/express';
import { onRouterError } from '#nest-internals/adapters/fastify';
import { passToFilter } from './pass-to-filter.js';

/** Passes to `filter` the errors that Express or Fastify would send in a shape of its own. */
export function catchRouterErrors(adapter: AbstractHttpAdapter, filter: ExceptionFilter): void {
  const onError = (error: unknown, request: object, response: object): void =>
    passToFilter(filter, error, request, response);
  if (adapter.getType() === 'fastify') onRouterError(adapter.getInstance(), onError);
  if (adapter.getType() === 'express') replaceFinalHandler(adapter, onError);
}

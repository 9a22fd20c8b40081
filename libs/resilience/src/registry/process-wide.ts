import { Logger } from '@nestjs/common';
import { toLogSink } from 'nest-keel/context';
import type { ResilienceModuleOptions } from './resilience.options.js';
import { PolicyCatalog } from './policy-catalog.js';

// Kept on `globalThis`, so that the ESM and CommonJS builds share one catalog.
const HOLDER = Symbol.for('nest-keel.ProcessWideCatalog');
const shared = globalThis as { [HOLDER]?: { catalog?: PolicyCatalog } };
const holder = (shared[HOLDER] ??= {});

/** The catalog of the objects that belong to no application. */
export function processWideCatalog(): PolicyCatalog {
  return holder.catalog ?? replaceProcessWideCatalog({});
}

export function replaceProcessWideCatalog(options: ResilienceModuleOptions): PolicyCatalog {
  const logger = toLogSink(new Logger('Resilience'));
  const catalog = new PolicyCatalog(options, logger);
  holder.catalog?.close().catch((error) => logger.error('The circuit store did not close', error));
  catalog.start().catch((error) => logger.error('The circuit store did not open', error));
  return (holder.catalog = catalog);
}

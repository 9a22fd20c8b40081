import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { missingInternal } from '#internal';
import { modulesProviding } from '../module-records.js';

// Spelt out, because @nestjs/throttler need not be installed.
const OPTIONS_TOKEN = 'THROTTLER:MODULE_OPTIONS';
const SKIP_KEY_PREFIX = 'THROTTLER:SKIP';

type Throttlers = { name?: string }[];

/**
 * Does what `@SkipThrottle` would for every throttler of the application. The guard looks for one
 * key per throttler name, so call this once the providers are built and the names are known.
 */
export function skipThrottlers(controller: Type, modules: ModulesContainer): void {
  const names = modulesProviding(modules, OPTIONS_TOKEN).flatMap(({ providers }) => {
    const options = providers.get(OPTIONS_TOKEN)?.instance as { throttlers?: Throttlers };
    const throttlers = Array.isArray(options) ? (options as Throttlers) : options?.throttlers;
    if (!Array.isArray(throttlers)) {
      throw missingInternal('@nestjs/throttler', `the list of throttlers under ${OPTIONS_TOKEN}`);
    }
    return throttlers.map(({ name }) => name ?? 'default');
  });
  for (const name of ['default', ...names]) {
    Reflect.defineMetadata(SKIP_KEY_PREFIX + name, true, controller);
  }
}

import type { ModulesContainer } from '@nestjs/core';
import { missingInternal, optionsToken } from '#internal';

/** Nest's record of one module of an application. Nest does not export its class. */
export type ModuleRecord = NonNullable<ReturnType<ModulesContainer['get']>>;

/** The modules that have a provider of their own for `token`. */
export function modulesProviding(modules: ModulesContainer, token: unknown): ModuleRecord[] {
  return [...modules.values()].filter(({ providers }) => {
    if (typeof providers?.has !== 'function') throw missing('providers');
    return providers.has(token as symbol);
  });
}

/** Stops the boot if the global module named `module` is imported twice, from either build. */
export function checkImportedOnce(modules: ModulesContainer, module: string): void {
  const imports = modulesProviding(modules, optionsToken(module));
  // `isGlobal` is `undefined` for a module that is not global, so only its presence can be checked.
  if (!imports.every((record) => 'isGlobal' in record)) throw missing('isGlobal');
  if (imports.filter(({ isGlobal }) => isGlobal).length <= 1) return;
  throw new Error(`${module} is imported twice. It is global: import it in the root module alone`);
}

/**
 * Makes the shutdown hooks of the module class `type` run before or after those of every other
 * module. Nest orders the hooks by each module's `distance` from the root, and has no public way
 * to change that order. The start-up hooks run in the opposite order.
 */
export function shutDown(modules: ModulesContainer, type: object, when: 'first' | 'last'): void {
  for (const record of modules.values()) {
    if (!('metatype' in record)) throw missing('metatype');
    if (record.metatype !== type) continue;
    if (typeof record.distance !== 'number') throw missing('distance');
    record.distance = when === 'first' ? -1 : Infinity;
  }
}

function missing(field: string): Error {
  return missingInternal('@nestjs/core', `the field "${field}" of the records in ModulesContainer`);
}

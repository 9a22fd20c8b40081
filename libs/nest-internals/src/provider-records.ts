import type { ModulesContainer } from '@nestjs/core';
import { missingInternal } from '#internal';
import type { ModuleRecord } from './module-records.js';

/** Nest's `InstanceWrapper`: its record of one provider, controller or enhancer such as a guard. */
type Wrapper = NonNullable<ReturnType<ModuleRecord['providers']['get']>>;

/** One provider, controller or enhancer of an application. */
export interface ProviderRecord {
  /** The class that Nest constructs; `undefined` for a factory or a value. */
  readonly type: { readonly prototype?: object } | undefined;
  /**
   * The object that Nest holds now. For a request-scoped class it is a bare object with the class's
   * prototype, whose constructor has not run.
   */
  readonly instance: unknown;
  /** For a transient provider, the objects made so far for consumers that are not request-scoped. */
  readonly transientInstances: readonly unknown[];
}

/** Every provider, controller and enhancer, as they are at this moment. */
export function providerRecords(modules: ModulesContainer): ProviderRecord[] {
  return wrappersOf(modules).map((wrapper) => ({
    type: (!wrapper.isFactory && wrapper.metatype) || undefined,
    instance: wrapper.instance,
    transientInstances: wrapper
      .getStaticTransientInstances()
      .map((host): unknown => host?.instance),
  }));
}

/**
 * Passes what each `useFactory` returns from now on, which may be a promise, through `intercept`.
 * Nest keeps a factory in the record's `metatype`, and reads it there each time that it calls it.
 */
export function interceptFactories(
  modules: ModulesContainer,
  intercept: (product: unknown) => unknown,
): void {
  for (const wrapper of wrappersOf(modules)) {
    if (!wrapper.isFactory) continue;
    const factory = wrapper.metatype as (...args: unknown[]) => unknown;
    const intercepted = (...args: unknown[]): unknown => intercept(factory(...args));
    wrapper.metatype = Object.defineProperty(intercepted, 'name', { value: factory.name });
  }
}

function wrappersOf(modules: ModulesContainer): Wrapper[] {
  const wrappers = [...modules.values()].flatMap((record) =>
    (['providers', 'controllers', 'injectables'] as const).flatMap((list): Wrapper[] => {
      if (typeof record[list]?.values === 'function') return [...record[list].values()];
      throw missingInternal(
        '@nestjs/core',
        `the field "${list}" of the records in ModulesContainer`,
      );
    }),
  );
  for (const member of ['metatype', 'instance', 'isFactory', 'getStaticTransientInstances']) {
    // `some`, since a record may leave a field unset; a renamed member is missing from them all.
    if (wrappers.some((wrapper) => member in wrapper)) continue;
    throw missingInternal('@nestjs/core', `the member "${member}" of InstanceWrapper`);
  }
  return wrappers;
}

import { Inject, Injectable, type OnModuleInit, type Provider, type Type } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { assertCheckable, type Checkable } from './checkable.js';
import { HEALTH_SETTINGS, type HealthSettings } from '../health.options.js';

const BUILT_CHECKS = Symbol('BuiltChecks');

/**
 * Providers that build those classes in `checks` that the application does not provide. Listing
 * every class as a provider would make a second instance of, say, a database with its pool.
 */
export function checkProviders(checks: HealthSettings['checks']): Provider[] {
  const classes = checks.filter((entry) => typeof entry === 'function');
  // One provider per class, so that lifecycle hooks and other modules' decorators reach the instances.
  const providers = classes.map((type) => ({
    provide: Symbol(type.name),
    inject: [ModuleRef],
    useFactory: (moduleRef: ModuleRef) =>
      isProvided(moduleRef, type) ? null : moduleRef.create(type),
  }));
  const inject = providers.map(({ provide }) => provide);
  const useFactory = (...instances: unknown[]): Map<Type, unknown> =>
    new Map(classes.map((type, index) => [type, instances[index]]));
  return [...providers, { provide: BUILT_CHECKS, inject, useFactory }];
}

/** Resolves each entry of the `checks` option to an instance, and validates it. */
@Injectable()
export class CheckSet implements OnModuleInit {
  readonly all: Checkable[] = [];

  constructor(
    @Inject(HEALTH_SETTINGS) private readonly settings: HealthSettings,
    @Inject(BUILT_CHECKS) private readonly built: Map<Type, unknown>,
    private readonly moduleRef: ModuleRef,
  ) {}

  onModuleInit(): void {
    for (const [index, entry] of this.settings.checks.entries()) {
      const isClass = typeof entry === 'function';
      const check = isClass ? this.instanceOf(entry) : entry;
      assertCheckable(`HealthModule, ${isClass ? entry.name : `checks[${index}]`}`, check);
      if (this.all.some(({ name }) => name === check.name)) {
        throw new TypeError(`HealthModule: two checks are named "${check.name}"`);
      }
      this.all.push(check);
    }
  }

  private instanceOf(type: Type): unknown {
    if (isProvided(this.moduleRef, type)) return this.moduleRef.get(type, { strict: false });
    if (this.built.has(type)) return this.built.get(type);
    throw new TypeError(
      `HealthModule: list the class ${type.name} in the checks beside useFactory`,
    );
  }
}

function isProvided(moduleRef: ModuleRef, type: Type): boolean {
  try {
    moduleRef.introspect(type);
    return true;
  } catch {
    return false;
  }
}

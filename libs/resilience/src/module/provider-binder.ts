import { types } from 'node:util';
import { Inject, Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { interceptFactories, providerRecords } from '#nest-internals/provider-records';
import { BINDING, type CatalogBinding, CATALOG } from '../registry/binding.js';
import { type Declaration, declarationsOf } from '../registry/declaration.js';
import type { PolicyCatalog } from '../registry/policy-catalog.js';
import { POLICY_DEFINITIONS } from '../registry/policy-kinds.js';

/**
 * Creates every decorator's policy at boot, so that a mistake in one stops the boot. It also gives
 * the application's `CatalogBinding` to the objects of factory and value providers, which Nest does
 * not construct and so does not inject into.
 */
@Injectable()
export class ProviderBinder implements OnModuleInit, OnApplicationShutdown {
  constructor(
    @Inject(BINDING) private readonly binding: CatalogBinding,
    @Inject(CATALOG) private readonly catalog: PolicyCatalog,
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
  ) {
    // A request-scoped or transient factory keeps making objects after the boot.
    interceptFactories(modules, (product) =>
      types.isPromise(product) ? product.then(this.bind) : this.bind(product),
    );
    this.bindAll();
  }

  async onModuleInit(): Promise<void> {
    this.bindAll();
    for (const { instance } of providerRecords(this.modules)) checkInstance(instance);
    this.catalog.checkOverrides();
    await this.catalog.start();
  }

  onApplicationShutdown(): Promise<void> {
    return this.catalog.close();
  }

  private bindAll(): void {
    for (const { type, instance, transientInstances } of providerRecords(this.modules)) {
      if (type) this.createPolicies(type.prototype ?? null);
      else for (const object of [instance, ...transientInstances]) this.bind(object);
    }
  }

  private readonly bind = (instance: unknown): unknown => {
    if (typeof instance !== 'object' || instance === null) return instance;
    const [first] = this.createPolicies(Object.getPrototypeOf(instance) as object | null);
    const property = { value: this.binding, configurable: true, writable: true };
    if (!first || Reflect.defineProperty(instance, BINDING, property)) return instance;
    throw new TypeError(`${first.place}: a frozen or sealed object cannot join the application`);
  };

  private createPolicies(prototype: object | null): Declaration[] {
    const declarations = declarationsOf(prototype);
    for (const declaration of declarations) {
      this.catalog.resolve(declaration, prototype!.constructor);
    }
    return declarations;
  }
}

/** Lets each policy check the object that it decorates, as a fallback does for its method's name. */
function checkInstance(instance: unknown): void {
  if (typeof instance !== 'object' || instance === null) return;
  for (const { kind, options, place } of declarationsOf(
    Object.getPrototypeOf(instance) as object | null,
  )) {
    POLICY_DEFINITIONS[kind].checkInstance?.(place, options, instance);
  }
}

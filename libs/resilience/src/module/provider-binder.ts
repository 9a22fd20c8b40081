import { types } from 'node:util';
import { Inject, Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { BINDING, type Binding, CATALOG } from '../registry/binding.js';
import { type Declaration, declarationsOf } from '../registry/declaration.js';
import type { PolicyCatalog } from '../registry/policy-catalog.js';
import { POLICY_DEFINITIONS } from '../registry/policy-kinds.js';

type NestModule = NonNullable<ReturnType<ModulesContainer['get']>>;
type Wrapper = NonNullable<ReturnType<NestModule['providers']['get']>>;
type Factory = (...args: unknown[]) => unknown;

/**
 * Makes every decorator's policy at boot, so that a mistake stops it, and ties to the application
 * the objects that Nest does not construct and so cannot inject into.
 */
@Injectable()
export class ProviderBinder implements OnModuleInit, OnApplicationShutdown {
  constructor(
    @Inject(BINDING) private readonly binding: Binding,
    @Inject(CATALOG) private readonly catalog: PolicyCatalog,
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
  ) {
    for (const wrapper of this.wrappers()) {
      if (wrapper.isFactory) this.bindProducts(wrapper);
    }
    this.bindAll();
  }

  async onModuleInit(): Promise<void> {
    this.bindAll();
    for (const wrapper of this.wrappers()) checkInstance(wrapper.instance);
    this.catalog.checkOverrides();
    await this.catalog.start();
  }

  onApplicationShutdown(): Promise<void> {
    return this.catalog.close();
  }

  private wrappers(): Wrapper[] {
    return [...this.modules.values()].flatMap(({ providers, controllers, injectables }) => [
      ...providers.values(),
      ...controllers.values(),
      ...injectables.values(),
    ]);
  }

  private bindAll(): void {
    for (const wrapper of this.wrappers()) {
      if (wrapper.metatype && !wrapper.isFactory) {
        this.declare(wrapper.metatype.prototype ?? null);
        continue;
      }
      this.bind(wrapper.instance);
      for (const host of wrapper.getStaticTransientInstances()) this.bind(host?.instance);
    }
  }

  /** A request-scoped or transient factory goes on making objects that no scan would find. */
  private bindProducts(wrapper: Wrapper): void {
    const factory = wrapper.metatype as Factory;
    const bound: Factory = (...args) => {
      const product = factory(...args);
      return types.isPromise(product) ? product.then(this.bind) : this.bind(product);
    };
    wrapper.metatype = Object.defineProperty(bound, 'name', { value: factory.name });
  }

  private readonly bind = (instance: unknown): unknown => {
    if (typeof instance !== 'object' || instance === null) return instance;
    const [first] = this.declare(Object.getPrototypeOf(instance));
    const property = { value: this.binding, configurable: true, writable: true };
    if (!first || Reflect.defineProperty(instance, BINDING, property)) return instance;
    throw new TypeError(`${first.place}: a frozen or sealed object cannot join the application`);
  };

  private declare(prototype: object | null): Declaration[] {
    const declarations = declarationsOf(prototype);
    for (const declaration of declarations) {
      this.catalog.resolve(declaration, prototype!.constructor);
    }
    return declarations;
  }
}

/** Nest stands in for a request-scoped class's instance with a bare object of that class. */
function checkInstance(instance: unknown): void {
  if (typeof instance !== 'object' || instance === null) return;
  for (const { kind, options, place } of declarationsOf(Object.getPrototypeOf(instance))) {
    POLICY_DEFINITIONS[kind].checkInstance?.(place, options, instance);
  }
}

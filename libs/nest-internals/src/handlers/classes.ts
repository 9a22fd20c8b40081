import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { missingInternal } from '#internal';
import { type ClassMethod, methodsOf } from './methods.js';

/** The class of one controller or provider of an application. */
export interface RegisteredClass {
  readonly type: Type;
  /** The class of the module that lists it. */
  readonly moduleType: Type;
  readonly isController: boolean;
  /** False when a factory or a value provides it. Nest does not scan such a class for guards. */
  readonly isMadeByNest: boolean;
  /** Whether Nest has registered this guard, pipe or interceptor class in the same module. */
  hasEnhancer(enhancer: object): boolean;
}

/**
 * Every controller and provider, in the order of their modules. The class behind a factory or a
 * value is known only once Nest has made the providers, so before that it is left out.
 */
export function registeredClasses(modules: ModulesContainer): RegisteredClass[] {
  return [...modules.values()].flatMap(({ metatype, controllers, providers, injectables }) => {
    if (![controllers, providers, injectables].every((list) => list instanceof Map)) {
      throw missingInternal('@nestjs/core', "a module's controllers, providers and injectables");
    }
    return [...controllers.values(), ...providers.values()].flatMap((wrapper) => {
      const isMadeByNest = Boolean(wrapper.metatype) && !wrapper.inject;
      const type = isMadeByNest ? wrapper.metatype : classOf(wrapper.instance);
      if (wrapper.isAlias || typeof type !== 'function' || !type.prototype) return [];
      return {
        type: type as Type,
        moduleType: metatype,
        isController: controllers.has(wrapper.token),
        isMadeByNest,
        hasEnhancer: (enhancer: object) => injectables.has(enhancer as Type),
      };
    });
  });
}

/** Whether Nest calls `method` for a request or message. Routes and patterns need a controller. */
export function isHandler({ isController }: RegisteredClass, { transport }: ClassMethod): boolean {
  if (transport === 'http' || transport === 'rpc') return isController;
  return transport !== undefined;
}

/** The routes, resolvers and message handlers of one class. */
export function handlersOf(registered: RegisteredClass): ClassMethod[] {
  return methodsOf(registered.type).filter((method) => isHandler(registered, method));
}

/** Whether every `GraphQLModule` of the application has `fieldResolverEnhancers: ['guards']`. */
export function guardsRunOnFieldResolvers(modules: ModulesContainer): boolean {
  return [...modules.values()].every(({ providers }) => {
    const options = providers.get('GqlModuleOptions')?.instance as
      { fieldResolverEnhancers?: string[] } | undefined;
    return !options || options.fieldResolverEnhancers?.includes('guards');
  });
}

function classOf(instance: unknown): unknown {
  return instance && (Object.getPrototypeOf(instance) as object | null)?.constructor;
}

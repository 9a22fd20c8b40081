import type { Type } from '@nestjs/common';
import { PATH_METADATA } from '@nestjs/common/constants.js';
import { MetadataScanner, type ModulesContainer } from '@nestjs/core';

/** How a handler is reached. */
export type Transport = 'http' | 'graphql' | 'ws' | 'rpc';

/** A method of a class; it is a handler if it has a transport. */
export interface Method {
  readonly name: string;
  readonly fn: object;
  readonly transport: Transport | undefined;
  /** A GraphQL field or reference resolver, whose guards Nest runs only on request. */
  readonly isField: boolean;
}

export type NestModuleRecord = NonNullable<ReturnType<ModulesContainer['get']>>;

/** A controller or provider of the application. */
export interface Host {
  readonly type: Type;
  readonly module: NestModuleRecord;
  readonly isController: boolean;
  /** False when it comes from a factory or a value. */
  readonly isMadeByNest: boolean;
}

// Spelt out, since the packages that define these keys need not be installed.
const FIELD_KEYS = ['graphql:resolve_property', 'graphql:resolve_reference'];
const TRANSPORT_KEYS: [Transport, string[]][] = [
  ['http', [PATH_METADATA]],
  ['rpc', ['microservices:pattern']],
  ['ws', ['websockets:message_mapping']],
  ['graphql', ['graphql:resolver_type', ...FIELD_KEYS]],
];

export function methodsOf(type: Type): Method[] {
  return new MetadataScanner().getAllMethodNames(type.prototype).map((name) => {
    const fn: object = type.prototype[name];
    const has = (key: string): boolean => Reflect.getMetadata(key, fn) !== undefined;
    const transport = TRANSPORT_KEYS.find(([, keys]) => keys.some(has))?.[0];
    return { name, fn, transport, isField: FIELD_KEYS.some(has) };
  });
}

/** Whether Nest calls `method` of `host` for a request or message. */
export function isHandler({ isController }: Host, { transport }: Method): boolean {
  if (transport === 'http' || transport === 'rpc') return isController;
  return transport !== undefined;
}

/** The class behind a factory or value is known only once the providers have been made. */
export function hostsOf(modules: ModulesContainer): Host[] {
  return [...modules.values()].flatMap((module) =>
    [...module.controllers.values(), ...module.providers.values()].flatMap((wrapper) => {
      const { metatype, inject, instance, isAlias, token } = wrapper;
      const isMadeByNest = Boolean(metatype) && !inject;
      const type: unknown = isMadeByNest
        ? metatype
        : instance && Object.getPrototypeOf(instance)?.constructor;
      if (isAlias || typeof type !== 'function' || !type.prototype) return [];
      const isController = module.controllers.has(token);
      return [{ type: type as Type, module, isController, isMadeByNest }];
    }),
  );
}

import { Get, type Type } from '@nestjs/common';
import { PATH_METADATA } from '@nestjs/common/constants.js';
import { MetadataScanner } from '@nestjs/core';
import { missingInternal } from '#internal';

/** How a handler is reached: by a route, a GraphQL resolver, a gateway or a message pattern. */
export type HandlerTransport = 'http' | 'graphql' | 'ws' | 'rpc';

/** An instance method of a class, own or inherited. */
export interface ClassMethod {
  readonly name: string;
  readonly fn: object;
  /** Set when the method has a handler's decorator, such as `@Get` or `@SubscribeMessage`. */
  readonly transport: HandlerTransport | undefined;
  /** True for a GraphQL field or reference resolver. By default Nest runs no guards for those. */
  readonly isFieldResolver: boolean;
}

// These keys are spelt out because the packages that define them need not be installed.
const FIELD_RESOLVER_KEYS = ['graphql:resolve_property', 'graphql:resolve_reference'];
const TRANSPORT_KEYS: [HandlerTransport, string[]][] = [
  ['http', [PATH_METADATA]],
  ['rpc', ['microservices:pattern']],
  ['ws', ['websockets:message_mapping']],
  ['graphql', ['graphql:resolver_type', ...FIELD_RESOLVER_KEYS]],
];

/** The methods of `type`, each with the transport that its decorators name. */
export function methodsOf(type: Type): ClassMethod[] {
  const prototype = type.prototype as Record<string, object>;
  return new MetadataScanner().getAllMethodNames(prototype).map((name) => {
    const fn = prototype[name]!;
    const has = (key: string): boolean => Reflect.getMetadata(key, fn) !== undefined;
    const transport = TRANSPORT_KEYS.find(([, keys]) => keys.some(has))?.[0];
    return { name, fn, transport, isFieldResolver: FIELD_RESOLVER_KEYS.some(has) };
  });
}

class Probe {
  @Get() route(): void {}
}

if (methodsOf(Probe)[0]?.transport !== 'http') {
  throw missingInternal('@nestjs/common', 'the metadata key that marks a method as a route');
}

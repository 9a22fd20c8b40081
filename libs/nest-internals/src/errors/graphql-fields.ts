import type { ModulesContainer } from '@nestjs/core';
import { missingInternal } from '#internal';

/** A resolver function, as graphql-js calls it. */
export type FieldResolver = (...args: unknown[]) => unknown;

/** A field of an object type in a GraphQL schema. */
export interface SchemaField {
  resolve?: FieldResolver;
  subscribe?: FieldResolver;
}

interface SchemaHost {
  schema: { getTypeMap(): Record<string, { getFields?(): Record<string, SchemaField> }> };
}

/**
 * The fields of every schema that the application's `GraphQLModule`s have built, which they do in
 * `onModuleInit`. `GraphQLSchemaHost` is found by name, since `@nestjs/graphql` may be absent.
 */
export function graphqlFieldsOf(modules: ModulesContainer): SchemaField[] {
  const hosts = [...modules.values()]
    .filter((module) => module.metatype?.name === 'GraphQLModule')
    .flatMap((module) => [...module.providers.values()])
    .filter((provider) => provider.name === 'GraphQLSchemaHost');
  return hosts.flatMap(({ instance }) => {
    if (!('schema' in (instance as object))) {
      throw missingInternal('@nestjs/graphql', 'GraphQLSchemaHost.schema');
    }
    return Object.entries(schemaOf(instance as SchemaHost)?.getTypeMap() ?? {})
      .filter(([name]) => !name.startsWith('__')) // All schemas share the introspection types.
      .flatMap(([, type]) => Object.values(type.getFields?.() ?? {}));
  });
}

/** The getter throws where there is no schema, as in a federation gateway. */
function schemaOf(host: SchemaHost): SchemaHost['schema'] | undefined {
  try {
    return host.schema;
  } catch {
    return undefined;
  }
}

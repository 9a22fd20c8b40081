import type { OpenAPIObject } from '@nestjs/swagger';
import type { RouteAccess } from 'nest-keel/rbac';
import type { Operation } from './openapi-types.js';

/** A route, and the guards that run for it. */
export interface GuardedRoute {
  readonly access: RouteAccess;
  readonly guards: readonly object[];
}

/** An operation of the document, and the route that it describes. */
export interface MatchedOperation extends GuardedRoute {
  /** In upper case. It is never `ALL`, as `access.method` can be. */
  readonly method: string;
  readonly operation: Operation;
}

/** Pairs each operation with its route. An operation that was added by hand has none, and is left out. */
export function matchOperations(
  document: OpenAPIObject,
  routes: readonly GuardedRoute[],
  globalPrefix: string,
): MatchedOperation[] {
  const byShape = new Map<string, GuardedRoute[]>();
  for (const route of routes) {
    if (route.access.path === undefined) continue;
    const shape = shapeOf(toTemplate(route.access.path));
    byShape.set(shape, [...(byShape.get(shape) ?? []), route]);
  }

  return Object.entries(document.paths).flatMap(([documented, item]) => {
    const path = normalize(documented);
    // With Swagger's `ignoreGlobalPrefix`, the document's paths lack the prefix.
    const paths = [...new Set([path, normalize(`/${globalPrefix}/${path}`)])];
    const onPath = paths.flatMap((each) => byShape.get(shapeOf(each)) ?? []);
    return operationsOf(item).flatMap(([method, operation]) => {
      // Several handlers can share a method and a path, as with versioning by header. Swagger then
      // describes the last of them, whose name is in the default `operationId`.
      const route = [
        ({ handler }: RouteAccess) => namesHandler(operation, handler),
        (access: RouteAccess) => toTemplate(access.path!) === path,
        (access: RouteAccess) => paths.includes(toTemplate(access.path!)),
      ]
        .reduce(
          (candidates, isBetter) => {
            const better = candidates.filter(({ access }) => isBetter(access));
            return better.length > 0 ? better : candidates;
          },
          onPath.filter(({ access }) => access.method === method || access.method === 'ALL'),
        )
        .at(-1);
      return route ? [{ ...route, method, operation }] : [];
    });
  });
}

/** OpenAPI 3.2 keeps the less common methods in `additionalOperations`. */
function operationsOf(item: object): [string, Operation][] {
  const { additionalOperations } = item as { additionalOperations?: object };
  return Object.entries<Partial<Operation> | undefined>({ ...item, ...additionalOperations })
    .filter(([, value]) => value?.responses)
    .map(([method, operation]) => [method.toUpperCase(), operation as Operation]);
}

/** The default id is `Class_method`, perhaps followed by a version or by an index in brackets. */
function namesHandler({ operationId = '' }: Operation, handler: string): boolean {
  const id = handler.replace('.', '_');
  return operationId === id || ['_', '['].some((next) => operationId.startsWith(id + next));
}

/** Writes a route of Express or Fastify as Swagger does: `/files/:id{/*rest}` as `/files/{id}/{rest}`. */
function toTemplate(route: string): string {
  const plain = route
    .replace(/\(\^[^)]*\)/g, '') // Fastify's pattern for a parameter
    .replace(/\(\.\*\)|(?<=\/)\+$/g, '*') // the wildcards of Nest 10
    .replace(/[{}]/g, ''); // an optional part
  return normalize(
    plain.replace(/::|\\:|\[:\]|[:*]([\p{ID_Continue}$]*)/gu, (_match, name?: string) =>
      name === undefined ? ':' : `{${name || 'path'}}`,
    ),
  );
}

/** A template without the names of its parameters, since Swagger makes some of those up. */
function shapeOf(template: string): string {
  return template.replace(/\{[^}]*\}/g, '{}');
}

function normalize(path: string): string {
  return `/${path.split('/').filter(Boolean).join('/')}`;
}

import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { NEVER_REFUSED } from '#internal';
import { handlersOf, registeredClasses } from '#nest-internals/handlers/classes';
import { type Route, routesOf } from '#nest-internals/handlers/routes';

export interface ApplicationRoute extends Route {
  readonly isExempt: boolean;
}

/** The routes of every controller, with their prefix and version. */
export function applicationRoutes(
  modules: ModulesContainer,
  config: ApplicationConfig,
): ApplicationRoute[] {
  return registeredClasses(modules)
    .filter(({ isController }) => isController)
    .flatMap((controller) => {
      const isExempt = Reflect.getMetadata(NEVER_REFUSED, controller.type) === true;
      return handlersOf(controller)
        .filter(({ transport }) => transport === 'http')
        .flatMap(({ fn }) => routesOf(controller, fn, modules, config))
        .map((route) => ({ ...route, isExempt }));
    });
}

import { Inject, Injectable } from '@nestjs/common';
import { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import {
  handlersOf,
  type RegisteredClass,
  registeredClasses,
} from '#nest-internals/handlers/classes';
import { globalGuardsOf, guardsOf } from '#nest-internals/handlers/enhancers';
import type { ClassMethod } from '#nest-internals/handlers/methods';
import { routesOf } from '#nest-internals/handlers/routes';
import { isMarkedOptionalAuth } from '../decorators/optional-auth.decorator.js';
import { type PermissionRule, rulesOf } from '../decorators/permission-rule.js';
import { isMarkedPublic } from '../decorators/public.decorator.js';
import { kindOfGuard } from '../guards/own-guards.js';

/** How a handler is reached: by a route, a GraphQL resolver, a gateway or a message pattern. */
export type HandlerTransport = 'http' | 'graphql' | 'ws' | 'rpc';

/** One route, resolver or message handler, and what its decorators ask of a caller. */
export interface RouteAccess {
  readonly transport: HandlerTransport;
  /** `GET`, `POST` and so on. Set for HTTP routes alone. */
  readonly method?: string;
  /** With the global prefix and the URI version. Set for HTTP routes alone. */
  readonly path?: string;
  /** `Class.method`. */
  readonly handler: string;
  /** Whether the handler is `@Public()`. */
  readonly public: boolean;
  /** Present if the handler is `@OptionalAuth()`. */
  readonly optionalAuth?: true;
  /** The permission rules, all of which must pass. */
  readonly rules: readonly PermissionRule[];
}

/** Lists who may call what, for audits and tests. `RbacModule` provides it. */
@Injectable()
export class AccessReport {
  /** @internal */
  constructor(
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
    @Inject(ApplicationConfig) private readonly config: ApplicationConfig,
  ) {}

  /** Every route, resolver and message handler, in the order of their modules and classes. */
  routes(): RouteAccess[] {
    return this.routesWithGuards().map(({ access }) => access);
  }

  /** @internal Adds the guards of each route, other than this library's, for `documentAccess`. */
  routesWithGuards(): { access: RouteAccess; guards: object[] }[] {
    return registeredClasses(this.modules).flatMap((registered) =>
      handlersOf(registered).flatMap((handler) => {
        const guards = [
          globalGuardsOf(this.config),
          guardsOf(registered.type),
          guardsOf(handler.fn),
        ]
          .flat()
          .filter((guard) => !kindOfGuard(guard));
        return this.accessOf(registered, handler).map((access) => ({ access, guards }));
      }),
    );
  }

  private accessOf(registered: RegisteredClass, handler: ClassMethod): RouteAccess[] {
    const { type } = registered;
    const { name, fn, transport } = handler;
    const access = {
      handler: `${type.name}.${name}`,
      public: [fn, type].some(isMarkedPublic),
      ...([fn, type].some(isMarkedOptionalAuth) && { optionalAuth: true as const }),
      rules: rulesOf(type, name),
    };
    const routes =
      transport === 'http' ? routesOf(registered, fn, this.modules, this.config) : [{}];
    return routes.map((route) => ({ transport: transport!, ...route, ...access }));
  }
}

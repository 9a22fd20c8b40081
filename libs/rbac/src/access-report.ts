import { Inject, Injectable, RequestMethod } from '@nestjs/common';
import {
  METHOD_METADATA,
  MODULE_PATH,
  PATH_METADATA,
  VERSION_METADATA,
} from '@nestjs/common/constants.js';
import { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { RoutePathFactory } from '@nestjs/core/router/route-path-factory.js';
import { type Host, hostsOf, isHandler, methodsOf, type Transport } from './handlers.js';
import { type PermissionRule, rulesOf } from './permission-rule.js';
import { isMarkedPublic } from './public.decorator.js';

/** One way into the application, and what its decorators ask of a caller. */
export interface RouteAccess {
  readonly transport: Transport;
  /** `GET`, `POST` and so on. HTTP alone. */
  readonly method?: string;
  /** With the global prefix and URI version. HTTP alone. */
  readonly path?: string;
  /** `Class.method`. */
  readonly handler: string;
  /** Whether it is `@Public()`. */
  readonly public: boolean;
  /** All of them must pass. */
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
    return hostsOf(this.modules).flatMap((host) =>
      methodsOf(host.type)
        .filter((method) => isHandler(host, method))
        .flatMap(({ name, fn, transport }): RouteAccess[] => {
          const access = {
            handler: `${host.type.name}.${name}`,
            public: isMarkedPublic(fn) || isMarkedPublic(host.type),
            rules: rulesOf(host.type.prototype, name),
          };
          if (transport !== 'http') return [{ transport: transport!, ...access }];
          const method: RequestMethod = Reflect.getMetadata(METHOD_METADATA, fn);
          return this.pathsOf(host, fn, method).map((path) => ({
            transport,
            method: RequestMethod[method],
            path,
            ...access,
          }));
        }),
    );
  }

  private pathsOf({ type, module }: Host, handler: object, method: RequestMethod): string[] {
    const versioningOptions = this.config.getVersioning();
    const shared = {
      globalPrefix: this.config.getGlobalPrefix(),
      modulePath:
        Reflect.getMetadata(MODULE_PATH + this.modules.applicationId, module.metatype) ??
        Reflect.getMetadata(MODULE_PATH, module.metatype),
      versioningOptions,
      controllerVersion:
        Reflect.getMetadata(VERSION_METADATA, type) ?? versioningOptions?.defaultVersion,
      methodVersion: Reflect.getMetadata(VERSION_METADATA, handler),
    };
    const declared = (holder: object): string[] =>
      [Reflect.getMetadata(PATH_METADATA, holder)].flat();
    const factory = new RoutePathFactory(this.config);
    return declared(type).flatMap((ctrlPath) =>
      declared(handler).flatMap((methodPath) =>
        factory.create({ ...shared, ctrlPath, methodPath }, method),
      ),
    );
  }
}

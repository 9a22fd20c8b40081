import { RequestMethod } from '@nestjs/common';
import {
  METHOD_METADATA,
  MODULE_PATH,
  PATH_METADATA,
  VERSION_METADATA,
} from '@nestjs/common/constants.js';
import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { RoutePathFactory } from '@nestjs/core/router/route-path-factory.js';
import { missingInternal } from '#internal';
import type { RegisteredClass } from './classes.js';

/** One method and path under which Nest serves a handler. */
export interface Route {
  /** `GET`, `POST`, `ALL` and so on. */
  readonly method: string;
  /** With the global prefix, the `RouterModule` path and the URI version. */
  readonly path: string;
}

type PathParts = Parameters<RoutePathFactory['create']>[0];

if (typeof RoutePathFactory?.prototype.create !== 'function') {
  throw missingInternal('@nestjs/core', 'RoutePathFactory.create');
}

/** The routes of one HTTP handler: several, if it or its controller has several paths or versions. */
export function routesOf(
  { type, moduleType }: RegisteredClass,
  handler: object,
  modules: ModulesContainer,
  config: ApplicationConfig,
): Route[] {
  const method = read<RequestMethod>(METHOD_METADATA, handler);
  const versioningOptions = config.getVersioning();
  const shared: PathParts = {
    globalPrefix: config.getGlobalPrefix(),
    modulePath:
      read<string | undefined>(MODULE_PATH + modules.applicationId, moduleType) ??
      read(MODULE_PATH, moduleType),
    versioningOptions,
    controllerVersion:
      read<PathParts['controllerVersion']>(VERSION_METADATA, type) ??
      versioningOptions?.defaultVersion,
    methodVersion: read(VERSION_METADATA, handler),
  };
  const factory = new RoutePathFactory(config);
  return declaredPaths(type)
    .flatMap((ctrlPath) =>
      declaredPaths(handler).flatMap((methodPath) =>
        factory.create({ ...shared, ctrlPath, methodPath }, method),
      ),
    )
    .map((path) => ({ method: RequestMethod[method], path }));
}

function declaredPaths(holder: object): string[] {
  return [read<string | string[]>(PATH_METADATA, holder)].flat();
}

function read<T>(key: string, holder: object): T {
  return Reflect.getMetadata(key, holder) as T;
}

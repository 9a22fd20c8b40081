import { UseGuards, UseInterceptors } from '@nestjs/common';
import { GUARDS_METADATA, INTERCEPTORS_METADATA } from '@nestjs/common/constants.js';
import type { ApplicationConfig } from '@nestjs/core';
import { missingInternal } from '#internal';

// Nest's decorators can only append to these lists. Nest reads them when it registers the routes,
// which is after it has made the providers and before it calls any lifecycle hook.

/** What `@UseGuards` put on a class or a handler function, in the order in which they run. */
export function guardsOf(holder: object): object[] {
  return (Reflect.getMetadata(GUARDS_METADATA, holder) as object[] | undefined) ?? [];
}

/** The global guards: instances, and the classes of request-scoped ones. */
export function globalGuardsOf(config: ApplicationConfig): object[] {
  const requestScoped = config.getGlobalRequestGuards().map((wrapper) => wrapper.metatype ?? {});
  return [...config.getGlobalGuards(), ...requestScoped];
}

/** Replaces the guards of a class or a handler function. */
export function setGuards(holder: object, guards: object[]): void {
  Reflect.defineMetadata(GUARDS_METADATA, guards, holder);
}

/** What `@UseInterceptors` put on a class or a handler function, outermost first. */
export function interceptorsOf(holder: object): object[] {
  return (Reflect.getMetadata(INTERCEPTORS_METADATA, holder) as object[] | undefined) ?? [];
}

/** Replaces the interceptors of a class or a handler function. */
export function setInterceptors(holder: object, interceptors: object[]): void {
  Reflect.defineMetadata(INTERCEPTORS_METADATA, interceptors, holder);
}

@UseGuards({ canActivate: () => true })
@UseInterceptors({ intercept: (_context, next) => next.handle() })
class Probe {}

if (guardsOf(Probe).length !== 1 || interceptorsOf(Probe).length !== 1) {
  throw missingInternal('@nestjs/common', 'the metadata keys of guards and interceptors');
}

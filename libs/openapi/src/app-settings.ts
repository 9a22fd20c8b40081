import type { INestApplication } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import type { HttpServerModuleOptions } from 'nest-keel/http-server';
import { optionsToken } from '#internal';
import type { HttpRequest } from '#nest-internals/handlers/request';
import { modulesProviding } from '#nest-internals/module-records';

export type ErrorFormat = NonNullable<HttpServerModuleOptions['errorFormat']>;

/** What the document needs of `FirebaseAuthModule`'s settings. */
export interface FirebaseSettings {
  readonly sessionCookie?: { readonly name: string };
  readonly tenantHeader?: string;
  isPublicPath(request: HttpRequest): boolean;
}

/** How the application's other modules are set up. */
export interface AppSettings {
  readonly errorFormat: ErrorFormat;
  /** The status with which the validation pipe refuses input. */
  readonly invalidInputStatus: number;
  readonly firebase: FirebaseSettings | undefined;
}

/** Finds the modules by their tokens. Importing them would load their optional peers. */
export function appSettingsOf(app: INestApplication): AppSettings {
  // For an unknown token `app.get` does not merely throw: by default Nest ends the process.
  const find = <T>(token: symbol): Partial<T> | undefined =>
    modulesProviding(app.get(ModulesContainer), token).length > 0
      ? (app.get<symbol, T | undefined>(token) ?? {})
      : undefined;
  const server = find<HttpServerModuleOptions>(optionsToken('HttpServerModule'));
  return {
    errorFormat: server ? (server.errorFormat ?? 'json') : 'nest',
    invalidInputStatus: find<{ status: number }>(optionsToken('ValidationModule'))?.status ?? 400,
    firebase: find(Symbol.for('nest-keel.firebase.Settings')) as FirebaseSettings | undefined,
  };
}

import type { IncomingHttpHeaders } from 'node:http';
import type { ConfigurableModuleAsyncOptions, ModuleMetadata, Type } from '@nestjs/common';
import { OptionChecker, optionsToken } from '#internal';
import type { IdentityInit } from './identity/identity.js';
import type { PermissionProvider } from './permissions/permission-provider.js';

/**
 * The Express or Fastify request, as the guards left it. Annotate your parameter with a narrower
 * type, such as `{ user?: User }`, to read it.
 */
export interface GuardedRequest {
  readonly headers?: IncomingHttpHeaders;
  readonly user?: unknown;
}

/** What `identityFrom` gives: who is calling, or nothing. A numeric `uid` becomes its string. */
export type IdentityFromResult =
  (Omit<IdentityInit, 'uid'> & { uid: string | number | bigint }) | null | undefined | false;

/** For `RbacModule.forRoot`. */
export interface RbacModuleOptions {
  /** Where masks come from: an object, or a class that the module instantiates and exports. */
  provider: Type<PermissionProvider> | PermissionProvider;
  /** The modules that export what the provider class injects. */
  imports?: ModuleMetadata['imports'];
  /**
   * Makes the identity from what another guard left on the request, such as Passport's `user`. It
   * runs after the other guards of a route or resolver, if none of them has set an identity.
   */
  identityFrom?(request: GuardedRequest): IdentityFromResult | PromiseLike<IdentityFromResult>;
}

/** What the factory of `RbacModule.forRootAsync` gives. */
export interface RbacFactoryOptions extends Pick<RbacModuleOptions, 'identityFrom'> {
  /** Required, unless a provider class stands beside `useFactory`. */
  provider?: PermissionProvider;
}

/** For `RbacModule.forRootAsync`. */
export interface RbacModuleAsyncOptions extends ConfigurableModuleAsyncOptions<RbacFactoryOptions> {
  /** A provider class. A provider object comes from the factory instead. */
  provider?: Type<PermissionProvider>;
}

export const RBAC_OPTIONS = optionsToken('RbacModule');

export function checkProvider(provider: unknown): PermissionProvider {
  const expected =
    typeof provider === 'function'
      ? 'an object when it comes from a factory (a class stands beside useFactory)'
      : 'a class or an object with a resolveMask method';
  const valid =
    typeof (provider as Partial<PermissionProvider> | undefined)?.resolveMask === 'function';
  return valid
    ? (provider as PermissionProvider)
    : new OptionChecker('RbacModule').fail('provider', expected, provider);
}

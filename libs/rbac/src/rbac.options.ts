import type { ConfigurableModuleAsyncOptions, ModuleMetadata, Type } from '@nestjs/common';
import { OptionChecker, optionsToken } from '#internal';
import type { PermissionProvider } from './permission-provider.js';

/** For `RbacModule.forRoot`. */
export interface RbacModuleOptions {
  /** A class, which the module makes and exports, or a ready object. */
  provider: Type<PermissionProvider> | PermissionProvider;
  /** The modules that export what the provider class injects. */
  imports?: ModuleMetadata['imports'];
}

/** For `RbacModule.forRootAsync`: the factory gives a provider object, or a class stands beside it. */
export interface RbacModuleAsyncOptions extends ConfigurableModuleAsyncOptions<{
  provider?: PermissionProvider;
}> {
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

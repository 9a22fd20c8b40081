import {
  ConfigurableModuleBuilder,
  type DynamicModule,
  Global,
  Module,
  type Type,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { RequestContextModule } from 'nest-keel/http-server';
import { checkBesideFactory, needsForRoot, OptionChecker } from '#internal';
import { checkImportedOnce } from '#nest-internals/module-records';
import { AccessAudit } from './audit/access-audit.js';
import { AccessReport } from './audit/access-report.js';
import { IdentityFromInstaller } from './guards/identity-from.js';
import { Authorizer } from './permissions/authorizer.js';
import { PERMISSION_PROVIDER, type PermissionProvider } from './permissions/permission-provider.js';
import {
  checkProvider,
  RBAC_OPTIONS,
  type RbacFactoryOptions,
  type RbacModuleAsyncOptions,
  type RbacModuleOptions,
} from './rbac.options.js';

const check = new OptionChecker('RbacModule');
const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<
  RbacFactoryOptions & { provider: PermissionProvider }
>({
  optionsInjectionToken: RBAC_OPTIONS,
})
  .setClassMethodName('forRoot')
  .build();

/** Makes `@RequirePermission` work in every module, and provides `Authorizer` and `AccessReport`. */
@Global()
@Module({
  imports: [RequestContextModule],
  providers: [needsForRoot('RbacModule'), AccessAudit, AccessReport],
  exports: [AccessReport],
})
export class RbacModule extends ConfigurableModuleClass {
  static override forRoot(options: RbacModuleOptions): DynamicModule {
    check
      .required('options', options)
      .keys('options', options, ['provider', 'imports', 'identityFrom']);
    const { provider, imports = [], ...rest } = options;
    check.array('imports', imports);
    return typeof provider === 'function'
      ? assemble({ ...super.forRoot(rest as never), imports }, provider)
      : assemble({ ...super.forRoot({ ...rest, provider: checkProvider(provider) }), imports });
  }

  static override forRootAsync(options: RbacModuleAsyncOptions): DynamicModule {
    checkBesideFactory('RbacModule', options, 'provider');
    check.function('provider', options.provider);
    return assemble(super.forRootAsync(options as never), options.provider);
  }

  /** @internal */
  constructor(modules: ModulesContainer) {
    super();
    checkImportedOnce(modules, 'RbacModule');
  }
}

/** Adds the permission provider to `module`: from `providerClass`, or else from the options. */
function assemble(module: DynamicModule, providerClass?: Type<PermissionProvider>): DynamicModule {
  const classes = providerClass ? [providerClass] : [];
  const provider = {
    provide: PERMISSION_PROVIDER,
    inject: [RBAC_OPTIONS, ...classes],
    useFactory(
      options: RbacFactoryOptions | undefined,
      instance?: PermissionProvider,
    ): PermissionProvider {
      const { provider, identityFrom } = (options ?? {}) as Record<string, unknown>;
      check
        .keys('options', options, ['provider', 'identityFrom'])
        .function('identityFrom', identityFrom)
        .that('provider', provider, !instance, 'given in one place');
      return checkProvider(instance ?? provider);
    },
  };
  return {
    ...module,
    providers: [
      ...(module.providers ?? []),
      ...classes,
      provider,
      Authorizer,
      IdentityFromInstaller,
    ],
    exports: [PERMISSION_PROVIDER, Authorizer, ...classes],
  };
}

import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Global,
  Module,
  type Type,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { RequestContextModule } from 'nest-keel/http-server';
import { checkBesideFactory, checkImportedOnce, needsForRoot, OptionChecker } from '#internal';
import { AccessAudit } from './access-audit.js';
import { AccessReport } from './access-report.js';
import { PERMISSION_PROVIDER, type PermissionProvider } from './permission-provider.js';
import {
  checkProvider,
  RBAC_OPTIONS,
  type RbacModuleAsyncOptions,
  type RbacModuleOptions,
} from './rbac.options.js';

interface Settings {
  provider: PermissionProvider;
}

const check = new OptionChecker('RbacModule');
const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<Settings>({
  optionsInjectionToken: RBAC_OPTIONS,
})
  .setClassMethodName('forRoot')
  .build();

/** Backs `@RequirePermission` throughout the application. */
@Global()
@Module({
  imports: [RequestContextModule],
  providers: [needsForRoot('RbacModule'), AccessAudit, AccessReport],
  exports: [AccessReport],
})
export class RbacModule extends ConfigurableModuleClass {
  static override forRoot(options: RbacModuleOptions): DynamicModule {
    check.required('options', options).keys('options', options, ['provider', 'imports']);
    const { provider, imports = [] } = options;
    check.array('imports', imports);
    return typeof provider === 'function'
      ? assemble({ ...super.forRoot({} as Settings), imports }, provider)
      : assemble({ ...super.forRoot({ provider: checkProvider(provider) }), imports });
  }

  static override forRootAsync(options: RbacModuleAsyncOptions): DynamicModule {
    checkBesideFactory('RbacModule', options, 'provider');
    check.function('provider', options.provider);
    const module = super.forRootAsync(options as ConfigurableModuleAsyncOptions<Settings>);
    return assemble(module, options.provider);
  }

  /** @internal */
  constructor(modules: ModulesContainer) {
    super();
    checkImportedOnce(modules, 'RbacModule');
  }
}

/** With a `providerClass` the settings are empty. */
function assemble(module: DynamicModule, providerClass?: Type<PermissionProvider>): DynamicModule {
  const classes = providerClass ? [providerClass] : [];
  const provider = {
    provide: PERMISSION_PROVIDER,
    inject: [RBAC_OPTIONS, ...classes],
    useFactory(settings: Settings | undefined, instance?: PermissionProvider): PermissionProvider {
      check.keys('options', settings, ['provider']);
      check.that('provider', settings?.provider, !instance, 'given in one place');
      return checkProvider(instance ?? settings?.provider);
    },
  };
  return {
    ...module,
    providers: [...(module.providers ?? []), ...classes, provider],
    exports: [PERMISSION_PROVIDER, ...classes],
  };
}

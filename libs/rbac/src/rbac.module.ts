import { ConfigurableModuleBuilder, type DynamicModule, Module, type Type } from '@nestjs/common';
import { RequestContextModule } from 'nest-keel/http-server';
import { checkBesideFactory, OptionChecker } from '#internal';
import { AccessAudit } from './access-audit.js';
import { AccessReport } from './access-report.js';
import { PERMISSION_PROVIDER, type PermissionProvider } from './permission-provider.js';
import {
  checkProvider,
  type RbacModuleAsyncOptions,
  type RbacModuleOptions,
} from './rbac.options.js';

interface Settings {
  provider?: PermissionProvider;
}

const check = new OptionChecker('RbacModule');
const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN } = new ConfigurableModuleBuilder<Settings>()
  .setClassMethodName('forRoot')
  .build();

/** Backs `@RequirePermission` throughout the application. Import it once. */
@Module({
  imports: [RequestContextModule],
  providers: [AccessAudit, AccessReport],
  exports: [AccessReport],
})
export class RbacModule {
  static forRoot(options: RbacModuleOptions): DynamicModule {
    check.required('options', options).keys('options', options, ['provider', 'imports']);
    const { provider, imports } = options;
    check.array('imports', imports);
    return typeof provider === 'function'
      ? assemble({ ...ConfigurableModuleClass.forRoot({}), imports }, provider)
      : assemble({
          ...ConfigurableModuleClass.forRoot({ provider: checkProvider(provider) }),
          imports,
        });
  }

  static forRootAsync({ provider, ...options }: RbacModuleAsyncOptions): DynamicModule {
    checkBesideFactory('RbacModule', options, 'provider');
    check.function('provider', provider);
    return assemble(ConfigurableModuleClass.forRootAsync(options), provider);
  }
}

function assemble(base: DynamicModule, providerClass?: Type<PermissionProvider>): DynamicModule {
  const classes = providerClass ? [providerClass] : [];
  const provider = {
    provide: PERMISSION_PROVIDER,
    inject: [MODULE_OPTIONS_TOKEN, ...classes],
    useFactory(settings: Settings | undefined, instance?: PermissionProvider): PermissionProvider {
      check.keys('options', settings, ['provider']);
      check.that('provider', settings?.provider, !instance, 'given in one place');
      return checkProvider(instance ?? settings?.provider);
    },
  };
  return {
    module: RbacModule,
    global: true,
    imports: base.imports ?? [],
    providers: [...(base.providers ?? []), ...classes, provider],
    exports: [PERMISSION_PROVIDER, ...classes],
  };
}

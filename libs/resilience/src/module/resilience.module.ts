import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Global,
  Logger,
  Module,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { LOG_SINK, type LogSink, toLogSink } from 'nest-keel/context';
import { checkBesideFactory, RESILIENCE_REGISTRY } from '#internal';
import { checkImportedOnce } from '#nest-internals/module-records';
import { CircuitsCheck } from './circuits.check.js';
import { BINDING, CatalogBinding, CATALOG } from '../registry/binding.js';
import { PolicyCatalog } from '../registry/policy-catalog.js';
import { ProviderBinder } from './provider-binder.js';
import {
  RESILIENCE_OPTIONS,
  type ResilienceModuleOptions,
} from '../registry/resilience.options.js';
import { ResilienceRegistry } from '../registry/resilience.registry.js';

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<ResilienceModuleOptions>({
  optionsInjectionToken: RESILIENCE_OPTIONS,
})
  .setClassMethodName('forRoot')
  .build();

/** Gives an application its own policies, `ResilienceRegistry` and `CircuitsCheck`. It is global. */
@Global()
@Module({
  providers: [
    // The options of a bare import. `forRoot` replaces this provider.
    { provide: RESILIENCE_OPTIONS, useValue: {} },
    { provide: BINDING, useClass: CatalogBinding },
    {
      provide: CATALOG,
      inject: [BINDING, RESILIENCE_OPTIONS, { token: LOG_SINK, optional: true }],
      useFactory: (
        binding: CatalogBinding,
        options: ResilienceModuleOptions = {},
        sink?: LogSink,
      ) =>
        (binding.catalog = new PolicyCatalog(options, sink ?? toLogSink(new Logger('Resilience')))),
    },
    ProviderBinder,
    ResilienceRegistry,
    { provide: RESILIENCE_REGISTRY, useExisting: ResilienceRegistry },
    CircuitsCheck,
  ],
  exports: [BINDING, ResilienceRegistry, RESILIENCE_REGISTRY, CircuitsCheck],
})
export class ResilienceModule extends ConfigurableModuleClass {
  static override forRoot(options: ResilienceModuleOptions = {}): DynamicModule {
    return super.forRoot(options);
  }

  static override forRootAsync(
    options: ConfigurableModuleAsyncOptions<ResilienceModuleOptions>,
  ): DynamicModule {
    checkBesideFactory('ResilienceModule', options);
    return super.forRootAsync(options);
  }

  /** @internal */
  constructor(modules: ModulesContainer) {
    super();
    checkImportedOnce(modules, 'ResilienceModule');
  }
}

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
import { checkBesideFactory, checkImportedOnce, RESILIENCE_REGISTRY } from '#internal';
import { CircuitsCheck } from './circuits.check.js';
import { BINDING, Binding, CATALOG } from '../registry/binding.js';
import { PolicyCatalog } from '../registry/policy-catalog.js';
import { ProviderBinder } from './provider-binder.js';
import {
  RESILIENCE_OPTIONS,
  type ResilienceModuleOptions,
} from '../registry/resilience.options.js';
import { ResilienceRegistry } from '../registry/resilience.registry.js';

// ResilienceModule delegates to this class. Extending it would put it into the public types.
const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<ResilienceModuleOptions>({
  optionsInjectionToken: RESILIENCE_OPTIONS,
})
  .setClassMethodName('forRoot')
  .build();

/** Gives an application its own policies, `ResilienceRegistry` and `CircuitsCheck`. It is global. */
@Global()
@Module({
  providers: [
    // For an import without `forRoot`, which replaces it.
    { provide: RESILIENCE_OPTIONS, useValue: {} },
    { provide: BINDING, useClass: Binding },
    {
      provide: CATALOG,
      inject: [BINDING, RESILIENCE_OPTIONS, { token: LOG_SINK, optional: true }],
      useFactory: (binding: Binding, options: ResilienceModuleOptions = {}, sink?: LogSink) =>
        (binding.catalog = new PolicyCatalog(options, sink ?? toLogSink(new Logger('Resilience')))),
    },
    ProviderBinder,
    ResilienceRegistry,
    { provide: RESILIENCE_REGISTRY, useExisting: ResilienceRegistry },
    CircuitsCheck,
  ],
  exports: [BINDING, ResilienceRegistry, RESILIENCE_REGISTRY, CircuitsCheck],
})
export class ResilienceModule {
  static forRoot(options: ResilienceModuleOptions = {}): DynamicModule {
    return { ...ConfigurableModuleClass.forRoot(options), module: this };
  }

  static forRootAsync(
    options: ConfigurableModuleAsyncOptions<ResilienceModuleOptions>,
  ): DynamicModule {
    checkBesideFactory('ResilienceModule', options);
    return { ...ConfigurableModuleClass.forRootAsync(options), module: this };
  }

  /** @internal */
  constructor(modules: ModulesContainer) {
    checkImportedOnce(modules, 'ResilienceModule');
  }
}

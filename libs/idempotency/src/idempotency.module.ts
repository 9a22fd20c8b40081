import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Inject,
  Logger,
  Module,
  type OnApplicationShutdown,
  type OnModuleInit,
} from '@nestjs/common';
import { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { LOG_SINK, type LogSink, toLogSink } from 'nest-keel/context';
import { checkBesideFactory, needsForRoot } from '#internal';
import {
  leadGlobalInterceptors,
  leadInterceptors,
} from '#nest-internals/handlers/interceptor-order';
import { checkImportedOnce } from '#nest-internals/module-records';
import { idempotentHandlers } from './handler/idempotent-handlers.js';
import { IdempotencyInterceptor } from './idempotency.interceptor.js';
import {
  IDEMPOTENCY_OPTIONS,
  IDEMPOTENCY_SETTINGS,
  type IdempotencyModuleOptions,
  type IdempotencySettings,
  toSettings,
} from './idempotency.options.js';

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<IdempotencyModuleOptions>({
  optionsInjectionToken: IDEMPOTENCY_OPTIONS,
})
  .setClassMethodName('forRoot')
  .setExtras({}, (module) => ({ ...module, global: true }))
  .build();

/** Makes `@Idempotent` work in every module of the application. */
@Module({
  providers: [
    needsForRoot('IdempotencyModule'),
    {
      provide: IDEMPOTENCY_SETTINGS,
      inject: [IDEMPOTENCY_OPTIONS, { token: LOG_SINK, optional: true }],
      useFactory: (options: IdempotencyModuleOptions = {}, sink?: LogSink) =>
        toSettings(options, sink ?? toLogSink(new Logger('Idempotency'))),
    },
  ],
  exports: [IDEMPOTENCY_SETTINGS],
})
export class IdempotencyModule
  extends ConfigurableModuleClass
  implements OnModuleInit, OnApplicationShutdown
{
  static override forRoot(options: IdempotencyModuleOptions = {}): DynamicModule {
    return super.forRoot(options);
  }

  static override forRootAsync(
    options: ConfigurableModuleAsyncOptions<IdempotencyModuleOptions>,
  ): DynamicModule {
    checkBesideFactory('IdempotencyModule', options);
    return super.forRootAsync(options);
  }

  /** @internal */
  constructor(
    modules: ModulesContainer,
    config: ApplicationConfig,
    @Inject(IDEMPOTENCY_SETTINGS) private readonly settings: IdempotencySettings,
  ) {
    super();
    checkImportedOnce(modules, 'IdempotencyModule');
    // Nest reads the interceptors of routes before it calls any lifecycle hook.
    const handlers = idempotentHandlers(modules);
    for (const { controller, fn } of handlers) {
      leadInterceptors(controller, IdempotencyInterceptor);
      leadInterceptors(fn, IdempotencyInterceptor);
    }
    const interceptor = new IdempotencyInterceptor(modules, settings);
    // It is too late to give such a handler an interceptor of its own: Nest has scanned the modules.
    if (handlers.some(({ isWrapped }) => isWrapped)) config.addGlobalInterceptor(interceptor);
    leadGlobalInterceptors(config, interceptor);
  }

  async onModuleInit(): Promise<void> {
    await this.settings.store.open?.();
  }

  async onApplicationShutdown(): Promise<void> {
    await this.settings.store.close?.();
  }
}

import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Global,
  Logger,
  Module,
} from '@nestjs/common';
import { APP_PIPE, ModulesContainer } from '@nestjs/core';
import { LOG_SINK, type LogSink, toLogSink } from 'nest-keel/context';
import { RequestContextModule, RequestHook } from 'nest-keel/http-server';
import { checkBesideFactory, needsForRoot } from '#internal';
import { checkImportedOnce } from '#nest-internals/module-records';
import { bindPipesToHandlers } from './handlers/bind-pipes.js';
import { headerKeeper } from './request.js';
import {
  toSettings,
  VALIDATION_OPTIONS,
  type ValidationModuleOptions,
} from './validation.options.js';
import { ValidationPipe } from './validation.pipe.js';
import { Validator } from './validator.js';

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<ValidationModuleOptions>({
  optionsInjectionToken: VALIDATION_OPTIONS,
})
  .setClassMethodName('forRoot')
  .build();

const inject = [VALIDATION_OPTIONS, { token: LOG_SINK, optional: true }];

/** Validates the body, query and path parameters of every handler, and provides `Validator`. */
@Global()
@Module({
  imports: [RequestContextModule],
  providers: [
    needsForRoot('ValidationModule'),
    {
      provide: APP_PIPE,
      inject: [ModulesContainer, ...inject],
      useFactory: (modules: ModulesContainer, options: ValidationModuleOptions, sink?: LogSink) =>
        ValidationPipe.create(
          toSettings('ValidationModule', options),
          modules,
          sink ?? toLogSink(new Logger('Validation')),
        ),
    },
    {
      provide: Validator,
      inject,
      useFactory: (options: ValidationModuleOptions, logger?: LogSink) => {
        const { messages, negotiate } = toSettings('ValidationModule', options);
        return new Validator({ messages, negotiate, logger });
      },
    },
  ],
  exports: [Validator],
})
export class ValidationModule extends ConfigurableModuleClass {
  static override forRoot(options: ValidationModuleOptions = {}): DynamicModule {
    return super.forRoot(options);
  }

  static override forRootAsync(
    options: ConfigurableModuleAsyncOptions<ValidationModuleOptions>,
  ): DynamicModule {
    checkBesideFactory('ValidationModule', options);
    return super.forRootAsync(options);
  }

  /** @internal */
  constructor(modules: ModulesContainer, hook: RequestHook) {
    super();
    checkImportedOnce(modules, 'ValidationModule');
    hook.observe(headerKeeper);
    bindPipesToHandlers();
  }
}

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
import { headerKeeper } from './request.js';
import { toSettings, type ValidationModuleOptions } from './validation.options.js';
import { ValidationPipe } from './validation.pipe.js';
import { Validator } from './validator.js';

const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN } =
  new ConfigurableModuleBuilder<ValidationModuleOptions>({ moduleName: 'Validation' })
    .setClassMethodName('forRoot')
    .build();

const inject = [MODULE_OPTIONS_TOKEN, { token: LOG_SINK, optional: true }];

/** Validates the body, query and path parameters of every handler, and provides `Validator`. */
@Global()
@Module({
  imports: [RequestContextModule],
  providers: [
    needsForRoot('ValidationModule', MODULE_OPTIONS_TOKEN),
    {
      provide: APP_PIPE,
      inject,
      useFactory: (options: ValidationModuleOptions, sink?: LogSink) =>
        new ValidationPipe(
          toSettings('ValidationModule', options),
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
  /** @internal */
  constructor(hook: RequestHook, modules: ModulesContainer) {
    super();
    // Each import adds a global pipe, so values would be transformed twice.
    if ([...modules.values()].filter(({ metatype }) => metatype === ValidationModule).length > 1) {
      throw new Error('ValidationModule is imported twice: import it in the root module alone');
    }
    hook.observe(headerKeeper);
  }

  static override forRoot(options: ValidationModuleOptions = {}): DynamicModule {
    return super.forRoot(options);
  }

  static override forRootAsync(
    options: ConfigurableModuleAsyncOptions<ValidationModuleOptions>,
  ): DynamicModule {
    checkBesideFactory('ValidationModule', options);
    return super.forRootAsync(options);
  }
}

import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Global,
  Inject,
  Module,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { LOG_SINK } from 'nest-keel/context';
import { RequestContextModule, RequestHook } from 'nest-keel/http-server';
import { checkBesideFactory, needsForRoot } from '#internal';
import { checkImportedOnce, shutDown } from '#nest-internals/module-records';
import { accessLog } from './access-log.js';
import { AppLogger } from './app-logger.js';
import { runningOutputs } from './bridges/current-output.js';
import { nestLoggerBridge } from './bridges/nest-logger.js';
import { pinoProviders, setPinoRoot } from './bridges/pino-logger.js';
import { checkOptions, LOGGING_OPTIONS, type LoggingModuleOptions } from './logging.options.js';
import { LogOutput } from './output/log-output.js';
import { OutputLogger } from './output/output-logger.js';
import { importPretty } from './output/pretty.js';

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<LoggingModuleOptions>({
  optionsInjectionToken: LOGGING_OPTIONS,
})
  .setClassMethodName('forRoot')
  .build();

/** Structured logs on pino: `AppLogger`, an access line for each request, and Nest's own lines. */
@Global()
@Module({
  imports: [RequestContextModule],
  providers: [
    needsForRoot('LoggingModule'),
    { provide: LogOutput, inject: [LOGGING_OPTIONS], useFactory: createOutput },
    {
      provide: AppLogger,
      inject: [LogOutput],
      useFactory: (output: LogOutput) => new OutputLogger(output),
    },
    { provide: LOG_SINK, useExisting: AppLogger },
  ],
  exports: [AppLogger, LOG_SINK],
})
export class LoggingModule extends ConfigurableModuleClass implements OnApplicationShutdown {
  static override forRoot(options: LoggingModuleOptions = {}): DynamicModule {
    return withBridges(super.forRoot(options));
  }

  static override forRootAsync(
    options: ConfigurableModuleAsyncOptions<LoggingModuleOptions>,
  ): DynamicModule {
    checkBesideFactory('LoggingModule', options);
    return withBridges(super.forRootAsync(options));
  }

  /** @internal */
  constructor(
    @Inject(LOGGING_OPTIONS) { quietPaths }: LoggingModuleOptions = {},
    private readonly output: LogOutput,
    hook: RequestHook,
    modules: ModulesContainer,
  ) {
    super();
    checkImportedOnce(modules, 'LoggingModule');
    hook.observe(accessLog(output, quietPaths));
    runningOutputs.push(output);
    setPinoRoot(output);
    nestLoggerBridge.install();
    // Shut down last, to write and flush what other modules log in their shutdown hooks.
    shutDown(modules, LoggingModule, 'last');
  }

  async onApplicationShutdown(): Promise<void> {
    const index = runningOutputs.indexOf(this.output);
    if (index !== -1) runningOutputs.splice(index, 1);
    const latest = runningOutputs.at(-1);
    if (latest) setPinoRoot(latest);
    else nestLoggerBridge.uninstall();
    await this.output.writer.flush();
  }
}

async function createOutput(options: LoggingModuleOptions = {}): Promise<LogOutput> {
  checkOptions('LoggingModule', options);
  const pretty = options.format === 'pretty' ? await importPretty() : undefined;
  return new LogOutput('LoggingModule', options, pretty);
}

/** Sends Nest's `Logger` and nestjs-pino's loggers to the module's output. */
function withBridges(module: DynamicModule): DynamicModule {
  // Installed here already, because Nest logs its first lines before it builds any module.
  nestLoggerBridge.install();
  const providers = pinoProviders();
  return { ...module, providers: [...(module.providers ?? []), ...providers], exports: providers };
}

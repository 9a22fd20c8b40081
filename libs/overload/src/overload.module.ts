import type { Server } from 'node:http';
import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Global,
  Inject,
  Logger,
  Module,
} from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { LOG_SINK, type LogSink, toLogSink } from 'nest-keel/context';
import { RequestContextModule, RequestHook } from 'nest-keel/http-server';
import { checkBesideFactory, needsForRoot } from '#internal';
import { onEnableCors } from '#nest-internals/adapters/cors';
import { withAdapter } from '#nest-internals/adapters/http-adapter';
import { checkImportedOnce } from '#nest-internals/module-records';
import { OverloadGate } from './overload-gate.js';
import { OVERLOAD_VIEW } from './overload-view.js';
import { checkOptions, OVERLOAD_OPTIONS, type OverloadModuleOptions } from './overload.options.js';
import { reportMetrics } from './report-metrics.js';
import { applicationRoutes } from './routes/application-routes.js';

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<OverloadModuleOptions>({
  optionsInjectionToken: OVERLOAD_OPTIONS,
})
  .setClassMethodName('forRoot')
  .build();

/** Refuses the requests that the process cannot serve in time, so that it still serves the rest. */
@Global()
@Module({
  imports: [RequestContextModule],
  providers: [
    needsForRoot('OverloadModule'),
    {
      provide: OVERLOAD_VIEW,
      inject: [OVERLOAD_OPTIONS, { token: LOG_SINK, optional: true }],
      useFactory(options: OverloadModuleOptions = {}, sink?: LogSink) {
        checkOptions(options);
        return new OverloadGate(options, sink ?? toLogSink(new Logger('OverloadModule')));
      },
    },
  ],
  exports: [OVERLOAD_VIEW],
})
export class OverloadModule extends ConfigurableModuleClass {
  private stopMetrics: (() => void) | undefined;

  static override forRoot(options: OverloadModuleOptions = {}): DynamicModule {
    return super.forRoot(options);
  }

  static override forRootAsync(
    options: ConfigurableModuleAsyncOptions<OverloadModuleOptions>,
  ): DynamicModule {
    checkBesideFactory('OverloadModule', options);
    return super.forRootAsync(options);
  }

  /** @internal */
  constructor(
    @Inject(OVERLOAD_OPTIONS) private readonly options: OverloadModuleOptions = {},
    @Inject(OVERLOAD_VIEW) private readonly gate: OverloadGate,
    private readonly modules: ModulesContainer,
    private readonly config: ApplicationConfig,
    private readonly host: HttpAdapterHost,
    hook: RequestHook,
  ) {
    super();
    checkImportedOnce(modules, 'OverloadModule');
    hook.gate = (request, state, next) => gate.enter(request, state, next);
    withAdapter(host, (adapter) => onEnableCors(adapter, (cors) => gate.reply.useCors(cors)));
  }

  /** @internal The global prefix and the versioning are known only now. */
  onModuleInit(): void {
    for (const route of applicationRoutes(this.modules, this.config)) this.gate.addRoute(route);
    const server = this.host.httpAdapter?.getHttpServer() as Server | undefined;
    server?.on('connection', () => this.gate.guard.noteConnection());
    this.stopMetrics = reportMetrics(this.gate, this.options.meterProvider);
  }

  /** @internal */
  onApplicationShutdown(): void {
    this.stopMetrics?.();
    this.gate.log.flush();
  }
}

import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Global,
  Inject,
  Module,
  Optional,
} from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { LOG_SINK, type LogSink } from 'nest-keel/context';
import { checkBesideFactory, checkImportedOnce, needsForRoot } from '#internal';
import { withAdapter } from './adapter.js';
import { BodyPipe } from './body/body.pipe.js';
import { installBodyParser } from './body/install-body-parser.js';
import { RequestContextModule } from './context/request-context.module.js';
import { RequestHook } from './context/request-hook.js';
import { requestIdSource } from './context/request-id.js';
import { RequestSettings } from './context/request-settings.js';
import { corsObserver } from './cors.observer.js';
import { AppErrorFilter } from './errors/app-error.filter.js';
import { errorSettingsOf } from './errors/error-settings.js';
import { answerForFiles } from './errors/file-errors.js';
import { pathObserver } from './errors/path.observer.js';
import { answerForRouter } from './errors/router-errors.js';
import { timeoutObserver } from './errors/timeout.observer.js';
import { fallbackSink } from './fallback-sink.js';
import {
  checkOptions,
  DEFAULT_BODY_LIMIT_BYTES,
  HTTP_SERVER_OPTIONS,
  type HttpServerModuleOptions,
} from './http-server.options.js';

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<HttpServerModuleOptions>({
  optionsInjectionToken: HTTP_SERVER_OPTIONS,
})
  .setClassMethodName('forRoot')
  // `@UseFilters(AppErrorFilter)` builds the filter anew, in the module where it is written.
  .setExtras({}, (module) => ({ ...module, exports: [HTTP_SERVER_OPTIONS] }))
  .build();

/** Request ids, error replies, CORS, body parsing and timeouts, alike on Express and Fastify. */
@Global()
@Module({
  imports: [RequestContextModule],
  providers: [needsForRoot('HttpServerModule'), AppErrorFilter],
  exports: [AppErrorFilter, RequestContextModule],
})
export class HttpServerModule extends ConfigurableModuleClass {
  static override forRoot(options: HttpServerModuleOptions = {}): DynamicModule {
    return super.forRoot(options);
  }

  static override forRootAsync(
    options: ConfigurableModuleAsyncOptions<HttpServerModuleOptions>,
  ): DynamicModule {
    checkBesideFactory('HttpServerModule', options);
    return super.forRootAsync(options);
  }

  /** @internal */
  constructor(
    @Inject(HTTP_SERVER_OPTIONS) options: HttpServerModuleOptions = {},
    modules: ModulesContainer,
    host: HttpAdapterHost,
    config: ApplicationConfig,
    settings: RequestSettings,
    hook: RequestHook,
    filter: AppErrorFilter,
    @Optional() @Inject(LOG_SINK) sink: LogSink = fallbackSink,
  ) {
    super();
    checkImportedOnce(modules, 'HttpServerModule');
    checkOptions(options);
    const { requestId = {}, cors, requestTimeoutMs, abortOnDisconnect } = options;
    const { bodyLimitBytes = DEFAULT_BODY_LIMIT_BYTES } = options;

    errorSettingsOf(modules).throwsHttpExceptions = options.errorFormat === 'nest';
    settings.idOf = requestIdSource(requestId, sink);
    settings.timeoutMs = requestTimeoutMs;
    settings.abortOnDisconnect = abortOnDisconnect ?? settings.abortOnDisconnect;
    if (cors) hook.observe(corsObserver(cors));
    if (requestTimeoutMs) hook.observe(timeoutObserver(filter));
    hook.observe(pathObserver(filter));
    withAdapter(host, (adapter) => {
      installBodyParser(adapter, bodyLimitBytes);
      answerForRouter(adapter, filter);
      answerForFiles(adapter, filter);
    });

    // Nest runs pipes from the first and tries filters from the last, so both go to the front.
    config.getGlobalFilters().unshift(filter);
    config.getGlobalPipes().unshift(new BodyPipe());
  }
}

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
import { checkBesideFactory, needsForRoot } from '#internal';
import { withAdapter } from '#nest-internals/adapters/http-adapter';
import { adjustPipes } from '#nest-internals/handlers/pipes';
import { checkImportedOnce } from '#nest-internals/module-records';
import { DEFAULT_MIN_TIMEOUT_MS } from './across-services/incoming-deadline.js';
import { BodyPipe, dropUnusedBodyPipe } from './body/body.pipe.js';
import { installBodyParser } from './body/install-body-parser.js';
import { keepNestParsers } from './body/nest-parsers.js';
import { RequestContextModule } from './context/request-context.module.js';
import { RequestHook } from './context/request-hook.js';
import { requestIdSource } from './context/request-id.js';
import { RequestSettings } from './context/request-settings.js';
import { corsObserver } from './cors.observer.js';
import { AppErrorFilter } from './errors/app-error.filter.js';
import { errorSettingsOf } from './errors/error-settings.js';
import { catchFileErrors } from './errors/file-errors.js';
import { pathObserver } from './errors/path.observer.js';
import { catchRouterErrors } from './errors/router-errors.js';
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
  // `@UseFilters(AppErrorFilter)` makes a new filter in the user's module, which needs the options.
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
    const { requestId = {}, cors, requestTimeoutMs, incomingDeadline, abortOnDisconnect } = options;
    const { errorFormat = 'json', onError, bodyLimitBytes } = options;

    const errors = errorSettingsOf(modules);
    errors.errorFormat = errorFormat;
    errors.onError = onError;
    settings.idOf = requestIdSource(requestId, sink);
    settings.timeoutMs = requestTimeoutMs;
    if (incomingDeadline) {
      const given = incomingDeadline === true ? undefined : incomingDeadline.minTimeoutMs;
      settings.minCallerTimeoutMs = given ?? DEFAULT_MIN_TIMEOUT_MS;
    }
    settings.abortOnDisconnect = abortOnDisconnect ?? settings.abortOnDisconnect;
    if (cors) hook.observe(corsObserver(cors));
    if (requestTimeoutMs || incomingDeadline) hook.observe(timeoutObserver(filter));
    // Nest tries filters from the end of the list, so the application's own come before this one.
    config.getGlobalFilters().unshift(filter);

    if (errorFormat === 'nest') {
      withAdapter(host, (adapter) => keepNestParsers(adapter, bodyLimitBytes));
      return;
    }
    // The rest makes Express and Fastify reply alike, and so differs from what plain Nest does.
    hook.observe(pathObserver(filter));
    withAdapter(host, (adapter) => {
      installBodyParser(adapter, bodyLimitBytes ?? DEFAULT_BODY_LIMIT_BYTES);
      catchRouterErrors(adapter, filter);
      catchFileErrors(adapter, filter);
    });
    // Nest runs pipes from the start of the list, so this one sees the body first.
    config.getGlobalPipes().unshift(new BodyPipe());
    adjustPipes(dropUnusedBodyPipe);
  }
}

import type { Server } from 'node:http';
import {
  type BeforeApplicationShutdown,
  Module,
  type OnModuleDestroy,
  type OnModuleInit,
} from '@nestjs/common';
import { HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { beforeClose, withAdapter } from '#nest-internals/adapters/http-adapter';
import { setFallbackFilter } from '#nest-internals/errors/fallback-filter';
import { errorSettingsOf } from '../errors/error-settings.js';
import { closeAfter } from '../raw-message.js';
import { ShutdownState } from '../shutdown/shutdown-state.js';
import { catchResolverErrors } from '../transports/graphql-errors.js';
import { CatchAllTransportFilter, TransportErrorFilter } from '../transports/transport.filter.js';
import { type RawMiddleware, runBeforeFramework, runFirstInFramework } from './request-entry.js';
import { RequestHook } from './request-hook.js';
import { RequestSettings } from './request-settings.js';

/**
 * Gives every HTTP request an id and a context, ahead of all middleware, and keeps the code of an
 * `AppError` over GraphQL, microservices and WebSockets. The modules that need it import it for
 * themselves; it is installed once however many do.
 */
@Module({
  providers: [RequestHook, RequestSettings, ShutdownState],
  exports: [RequestHook, RequestSettings, ShutdownState],
})
export class RequestContextModule
  implements OnModuleInit, OnModuleDestroy, BeforeApplicationShutdown
{
  private readonly open: RawMiddleware = (request, response, next) =>
    this.hook.open(request, response, next);

  /** @internal */
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly hook: RequestHook,
    private readonly shutdown: ShutdownState,
    private readonly modules: ModulesContainer,
  ) {
    withAdapter(host, (adapter) => {
      runFirstInFramework(adapter, this.open);
      // `onModuleDestroy` alone would be late, since other modules' destroy hooks may be slow.
      beforeClose(adapter, () => shutdown.begin());
    });
    const errors = errorSettingsOf(modules);
    setFallbackFilter(modules, () =>
      errors.onError ? new CatchAllTransportFilter(errors) : new TransportErrorFilter(errors),
    );
  }

  onModuleInit(): void {
    if (this.server) runBeforeFramework(this.server, this.open);
  }

  /** @internal */
  onApplicationBootstrap(): void {
    catchResolverErrors(this.modules, errorSettingsOf(this.modules));
  }

  onModuleDestroy(): void {
    this.shutdown.begin();
  }

  /** Closes keep-alive connections as their requests end. Node's `close` would wait for them. */
  beforeApplicationShutdown(): void {
    this.hook.observe({
      onStart: (_request, response) => closeAfter(response),
      onEnd: () => this.server?.closeIdleConnections?.(),
    });
  }

  private get server(): Server | undefined {
    return this.host.httpAdapter?.getHttpServer() as Server | undefined;
  }
}

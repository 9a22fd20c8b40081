import type { Server } from 'node:http';
import {
  type BeforeApplicationShutdown,
  Module,
  type OnModuleDestroy,
  type OnModuleInit,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { type RequestStep, withAdapter } from '../adapter.js';
import { closeAfter } from '../raw-message.js';
import { ShutdownState } from '../shutdown/shutdown-state.js';
import { hookFramework, hookServer } from './first-hook.js';
import { RequestHook } from './request-hook.js';
import { RequestSettings } from './request-settings.js';

/**
 * Gives every HTTP request an id and a context, ahead of all middleware. The modules that need it
 * import it for themselves; it is installed once however many do.
 */
@Module({
  providers: [RequestHook, RequestSettings, ShutdownState],
  exports: [RequestHook, RequestSettings, ShutdownState],
})
export class RequestContextModule
  implements OnModuleInit, OnModuleDestroy, BeforeApplicationShutdown
{
  private readonly open: RequestStep = (request, response, next) =>
    this.hook.open(request, response, next);

  /** @internal */
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly hook: RequestHook,
    private readonly shutdown: ShutdownState,
  ) {
    withAdapter(host, (adapter) => {
      hookFramework(adapter, this.open);
      // Where Nest has this call, it comes before the destroy hooks, which may be slow.
      const closing = adapter as { beforeClose?: () => unknown };
      const beforeClose = closing.beforeClose?.bind(adapter);
      closing.beforeClose = () => {
        shutdown.begin();
        return beforeClose?.();
      };
    });
  }

  onModuleInit(): void {
    if (this.server) hookServer(this.server, this.open);
  }

  onModuleDestroy(): void {
    this.shutdown.begin();
  }

  /** Node's `close` waits for any keep-alive connection that is busy at that moment. */
  beforeApplicationShutdown(): void {
    this.hook.observe({
      onStart: (_request, response) => closeAfter(response),
      onEnd: () => this.server?.closeIdleConnections?.(),
    });
  }

  private get server(): Server | undefined {
    return this.host.httpAdapter?.getHttpServer();
  }
}

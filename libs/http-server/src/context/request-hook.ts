import type { IncomingMessage, ServerResponse } from 'node:http';
import { performance } from 'node:perf_hooks';
import { Inject, Injectable, Optional } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import {
  Cancellation,
  LOG_SINK,
  type LogSink,
  runInContext,
  runWithCancellation,
} from 'nest-keel/context';
import { AppError, httpStatusOf } from 'nest-keel/errors';
import { type ErrorSettings, errorSettingsOf } from '../errors/error-settings.js';
import { fallbackSink } from '../fallback-sink.js';
import { hasBody } from '../raw-message.js';
import { Exchange } from './exchange.js';
import { RequestSettings } from './request-settings.js';

/** How a request ended. */
export interface RequestOutcome {
  readonly method: string;
  /** As it was sent, without the query string. */
  readonly path: string;
  /** 499 when the client left before any answer. */
  readonly status: number;
  readonly latencyMs: number;
  /** Whether the connection ended before the whole answer was sent. */
  readonly aborted: boolean;
  /** The error behind a 4xx answer of `AppErrorFilter`. */
  readonly refusal: unknown;
}

/** Watches every request of an application. Both methods run in the request's context. */
export interface RequestObserver {
  /** Runs ahead of all middleware. */
  onStart?(request: IncomingMessage, response: ServerResponse): void;
  /** Runs once, when the answer is sent or the connection is lost. */
  onEnd?(outcome: RequestOutcome): void;
}

/** Opens each request's context, with its id and its signal. `RequestContextModule` provides it. */
@Injectable()
export class RequestHook {
  private readonly observers: RequestObserver[] = [];
  private readonly errorSettings: ErrorSettings;

  /** @internal */
  constructor(
    private readonly settings: RequestSettings,
    modules: ModulesContainer,
    @Optional()
    @Inject(LOG_SINK)
    private readonly sink: LogSink = fallbackSink,
  ) {
    this.errorSettings = errorSettingsOf(modules);
    this.errorSettings.sink = sink;
  }

  /** Adds an observer for the life of the application. One that throws is logged. */
  observe(observer: RequestObserver): void {
    this.observers.push(observer);
  }

  /** @internal Runs `next` in a new context for `request`, or just runs it if that was done before. */
  open(request: IncomingMessage, response: ServerResponse, next: () => void): void {
    if (Exchange.of(request)) return next();
    const requestId = this.settings.idOf(request);
    const cancellation = new Cancellation({ timeoutMs: this.settings.timeoutMs });
    runInContext({ root: true, requestId }, () =>
      runWithCancellation(cancellation, () => {
        this.start(
          new Exchange(request, response, requestId, cancellation, this.errorSettings),
          request,
        );
        if (!response.writableEnded) next();
      }),
    );
  }

  private start(exchange: Exchange, request: IncomingMessage): void {
    const { response } = exchange;
    if (!response.headersSent) response.setHeader('X-Request-ID', exchange.requestId);
    response.on('close', () => exchange.runInAsyncScope(this.end, this, exchange));
    if (hasBody(request)) {
      // Body events come from the socket, so a parser that continues from one would lose the context.
      const emit: (event: string, ...args: unknown[]) => boolean = request.emit;
      request.emit = (event: string, ...args: unknown[]) =>
        exchange.runInAsyncScope(emit, request, event, ...args);
    }
    for (const observer of this.observers) {
      try {
        observer.onStart?.(request, response);
      } catch (error) {
        this.sink.error('A request observer failed', error);
      }
    }
  }

  private end(exchange: Exchange): void {
    const { method, path, response, cancellation, refusal } = exchange;
    const aborted = !response.writableEnded;
    if (aborted && this.abortsOnDisconnect(method)) {
      cancellation.abort(AppError.cancelled('The client went away'));
    }
    cancellation.close();

    const status = response.headersSent ? response.statusCode : httpStatusOf('CANCELLED');
    const latencyMs = performance.now() - exchange.startedAt;
    const outcome = { method, path, status, latencyMs, aborted, refusal };
    for (const observer of this.observers) {
      try {
        observer.onEnd?.(outcome);
      } catch (error) {
        this.sink.error('A request observer failed', error);
      }
    }
  }

  private abortsOnDisconnect(method: string): boolean {
    const mode = this.settings.abortOnDisconnect;
    return mode === 'always' || (mode === 'reads' && (method === 'GET' || method === 'HEAD'));
  }
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import { performance } from 'node:perf_hooks';
import { Inject, Injectable, Optional } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import {
  CallerDeadline,
  Cancellation,
  LOG_SINK,
  type LogSink,
  runInContext,
} from 'nest-keel/context';
import { AppError, httpStatusOf } from 'nest-keel/errors';
import { callerTimeoutMs } from '../across-services/incoming-deadline.js';
import { type ErrorSettings, errorSettingsOf } from '../errors/error-settings.js';
import { fallbackSink } from '../fallback-sink.js';
import { hasBody } from '../raw-message.js';
import { RequestState } from './request-state.js';
import { RequestSettings } from './request-settings.js';

/** How a request ended. */
export interface RequestOutcome {
  readonly method: string;
  /** The path as the client sent it, without the query string. */
  readonly path: string;
  /** 499 when the client left before the reply began. */
  readonly status: number;
  /** Milliseconds from the request's arrival to its end. */
  readonly latencyMs: number;
  /** Whether the connection ended before the whole reply was sent. */
  readonly aborted: boolean;
  /** The error behind a 4xx reply of `AppErrorFilter`. */
  readonly refusal: unknown;
  /** @internal True when the gate kept the request from the application. */
  readonly shed?: boolean;
}

/** Watches every request of an application. Both methods run in the request's context. */
export interface RequestObserver {
  /** Runs ahead of all middleware. */
  onStart?(request: IncomingMessage, response: ServerResponse): void;
  /** Runs once, when the reply is sent or the connection is lost. */
  onEnd?(outcome: RequestOutcome): void;
}

/** Opens each request's context, with its id and its signal. `RequestContextModule` provides it. */
@Injectable()
export class RequestHook {
  /** @internal Runs after the observers, and decides whether and when to call `next`. */
  gate?: (request: IncomingMessage, state: RequestState, next: () => void) => void;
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

  /** @internal Runs `next` in a new context for `request`, unless `request` already has one. */
  open(request: IncomingMessage, response: ServerResponse, next: () => void): void {
    if (RequestState.of(request)) return next();
    const requestId = this.settings.idOf(request);
    const cancellation = this.cancellationOf(request);
    runInContext({ root: true, requestId, cancellation }, () => {
      const { errorSettings } = this;
      const state = new RequestState(request, response, requestId, cancellation, errorSettings);
      this.start(state, request);
      if (response.writableEnded) return;
      if (this.gate) this.gate(request, state, next);
      else next();
    });
  }

  private cancellationOf({ headers }: IncomingMessage): Cancellation {
    const { timeoutMs, minCallerTimeoutMs } = this.settings;
    const callerMs = minCallerTimeoutMs && callerTimeoutMs(headers, minCallerTimeoutMs, timeoutMs);
    return callerMs ? new CallerDeadline(callerMs) : new Cancellation({ timeoutMs });
  }

  private start(state: RequestState, request: IncomingMessage): void {
    const { response } = state;
    if (!response.headersSent) response.setHeader('X-Request-ID', state.requestId);
    response.on('close', () => state.runInAsyncScope(() => this.end(state)));
    if (state.cancellation.remainingMs() !== Infinity) endDeadlineAtReply(state);
    if (hasBody(request)) {
      // The socket emits the body's events in its own async context. Without this, code that runs
      // after a body parser would have no request id.
      const emit: (event: string, ...args: unknown[]) => boolean = request.emit.bind(request);
      // V8 puts a function literal that is assigned straight to a property in the old generation,
      // where it would keep the whole request alive through every minor collection.
      const emitInContext = (event: string, ...args: unknown[]): boolean =>
        state.runInAsyncScope(emit, request, event, ...args);
      request.emit = emitInContext;
    }
    for (const observer of this.observers) {
      try {
        observer.onStart?.(request, response);
      } catch (error) {
        this.sink.error('A request observer failed', error);
      }
    }
  }

  private end(state: RequestState): void {
    const { method, path, response, cancellation, refusal } = state;
    const aborted = !response.writableEnded;
    state.passage?.close();
    if (aborted && this.abortsOnDisconnect(method)) {
      cancellation.abort(AppError.cancelled('The client went away'));
    }
    cancellation.close();

    const status = response.headersSent ? response.statusCode : httpStatusOf('CANCELLED');
    const latencyMs = performance.now() - state.startedAt;
    const outcome = {
      method,
      path,
      status,
      latencyMs,
      aborted,
      refusal,
      shed: state.passage?.isShed,
    };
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

/**
 * A request's deadline bounds the wait for a reply. Work that goes on afterwards, such as an event
 * stream or a listener, has no deadline. Node calls `writeHead` for every reply, implicit or not.
 */
function endDeadlineAtReply({ response, cancellation }: RequestState): void {
  const writeHead = response.writeHead.bind(response) as (...args: unknown[]) => ServerResponse;
  // Named before it is assigned, for the same reason as `emitInContext`.
  const writeHeadAndEndDeadline = (...args: unknown[]): ServerResponse => {
    const result = writeHead(...args);
    cancellation.clearDeadline();
    return result;
  };
  response.writeHead = writeHeadAndEndDeadline;
}

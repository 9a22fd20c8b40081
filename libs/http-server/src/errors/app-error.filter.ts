import type { IncomingMessage } from 'node:http';
import {
  type ArgumentsHost,
  Catch,
  type ExceptionFilter,
  HttpException,
  Inject,
  Optional,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { LOG_SINK, type LogSink } from 'nest-keel/context';
import { hasCause, isAppError } from 'nest-keel/errors';
import { builtInReplyTo } from '#nest-internals/errors/built-in-filter';
import { isRetryPointless } from '../across-services/retry-hint.js';
import { wrongContentType } from '../body/body-formats.js';
import { RequestState } from '../context/request-state.js';
import { fallbackSink } from '../fallback-sink.js';
import { HTTP_SERVER_OPTIONS, type HttpServerModuleOptions } from '../http-server.options.js';
import { isAlreadyLogged } from '../nest-errors/adapt-error.js';
import { sendAsNest } from '../nest-errors/send-as-nest.js';
import { originalOf } from '../nest-errors/to-http-exception.js';
import { pathOf, rawOf } from '../raw-message.js';
import { handleTransportError } from '../transports/transport.filter.js';
import { describeError, type ErrorDescription, healthReportOf } from './describe-error.js';
import { type ErrorBody, toNestBody, toProblem } from './error-body.js';
import { callOnError, type ErrorReporting, isSevere } from './report-error.js';
import { type Reply, sendJson } from './send-json.js';

/**
 * Turns anything thrown during an HTTP request into a reply. `HttpServerModule` installs it as the
 * filter that Nest tries last, and provides it for filters of your own to hand errors on to.
 */
@Catch()
export class AppErrorFilter implements ExceptionFilter {
  @Optional()
  @Inject(HttpAdapterHost)
  private readonly adapterHost?: HttpAdapterHost;

  private readonly reporting: ErrorReporting;

  constructor(
    @Inject(HTTP_SERVER_OPTIONS) private readonly options: HttpServerModuleOptions = {},
    @Optional() @Inject(LOG_SINK) sink: LogSink = fallbackSink,
  ) {
    this.reporting = { sink, onError: options.onError };
  }

  /**
   * Replies to `thrown`. A filter that hands an error on must `return` this call, because a
   * microservice takes its reply from the filter's result.
   */
  catch(thrown: unknown, host: ArgumentsHost): void;
  catch(thrown: unknown, host: ArgumentsHost): unknown {
    if (host.getType() !== 'http') return handleTransportError(thrown, host, this.reporting);
    try {
      this.handleHttpError(thrown, host);
    } catch (error) {
      rawOf(host.getArgByIndex<Reply>(1)).destroy();
      this.reporting.sink.error(
        'Could not send an error reply',
        new AggregateError([error, thrown]),
      );
    }
  }

  private handleHttpError(thrown: unknown, host: ArgumentsHost): void {
    const request = rawOf(host.getArgByIndex<IncomingMessage>(0));
    const reply = host.getArgByIndex<Reply>(1);
    const response = rawOf(reply);
    const isNestFormat = this.options.errorFormat === 'nest';
    const report = healthReportOf(thrown);
    if (report && !response.headersSent) {
      if (isNestFormat) return this.sendAsNest(thrown as HttpException, host);
      return sendJson(reply, 503, JSON.stringify(report));
    }

    const state = RequestState.of(request);
    const path = state?.path ?? pathOf(request.url);
    const reason = state?.cancellation.reason;
    // Node's own APIs reject with an AbortError that only wraps the signal's reason.
    const isAbort = isAppError(reason) && hasCause(thrown, reason);
    const keepsOwnReply = isNestFormat && thrown instanceof HttpException;
    const error =
      isAbort && !keepsOwnReply ? reason : originalOf(unwrap(thrown, request, isNestFormat));
    const nestReply = isNestFormat && !isAppError(error) ? builtInReplyTo(error) : undefined;
    const description = describeError(nestReply ?? error);
    const { status } = description;

    if (status >= 500 || isSevere(error) || (response.headersSent && !isAbort)) {
      if (state?.reportedError === undefined || state.reportedError !== error) {
        if (!isAlreadyLogged(thrown)) {
          const fields = { request_id: state?.requestId };
          this.reporting.sink.error(`${request.method} ${path} failed`, error, fields);
        }
        if (status >= 500) callOnError(this.reporting, error, status, host);
      }
      if (state) state.reportedError = error;
    } else if (state) {
      state.refusal = error;
    }

    // A reply is written even when the client has left, as Nest does: `@Idempotent` keeps it for the repeat.
    if (response.writableEnded) return;
    // Ending the response normally would make half of a reply look complete.
    if (response.headersSent) return void response.destroy();
    if (this.options.retryHints && isRetryPointless(error)) {
      response.setHeader('X-Should-Retry', 'false');
    }
    if (nestReply) return this.sendAsNest(nestReply, host);
    const body = this.bodyOf(description, thrown, state?.requestId ?? '', path);
    sendJson(reply, status, JSON.stringify(body), this.headersOf(description, reply));
  }

  private sendAsNest(exception: HttpException, host: ArgumentsHost): void {
    sendAsNest(exception, host, this.adapterHost?.httpAdapter, this.reporting);
  }

  private bodyOf(
    description: ErrorDescription,
    thrown: unknown,
    requestId: string,
    path: string,
  ): unknown {
    const { status, code, message, platformCode, fields } = description;
    const body: ErrorBody = { code, message, platformCode, fields, requestId };
    switch (this.options.errorFormat) {
      case 'problem':
        return toProblem(body, status, path);
      case 'nest':
        // An error of the validation pipe has its list of messages there.
        return isAppError(thrown) && thrown instanceof HttpException
          ? (thrown as HttpException).getResponse()
          : toNestBody(description);
      default:
        return body;
    }
  }

  private headersOf(
    { status, retryAfterMs }: ErrorDescription,
    reply: Reply,
  ): Record<string, string> {
    const headers: Record<string, string> = {};
    const seconds = Math.ceil(Math.max(0, retryAfterMs ?? NaN) / 1000);
    if (Number.isSafeInteger(seconds)) headers['Retry-After'] = String(seconds);
    if (status === 401 && reply.getHeader('www-authenticate') === undefined) {
      headers['WWW-Authenticate'] = 'Bearer';
    }
    if (this.options.errorFormat === 'problem') {
      headers['Content-Type'] = 'application/problem+json; charset=utf-8';
    }
    return headers;
  }
}

/** Nest wraps a 4xx error from a parser or middleware in an `HttpException`. This undoes that. */
function unwrap(thrown: unknown, { headers }: IncomingMessage, isNestFormat: boolean): unknown {
  if (!(thrown instanceof HttpException) || isAppError(thrown)) return thrown;
  const { cause, message } = thrown;
  // Under Nest's format a subclass, such as NotFoundException, is the application's own choice.
  if (isNestFormat && thrown.constructor !== HttpException) return thrown;
  if (isAppError(cause) && cause.status === thrown.getStatus() && cause.message === message) {
    return cause;
  }
  // Fastify refuses a malformed Content-Type ahead of every parser, and does not say what to send.
  const isBadType = (Object(cause) as { code?: unknown }).code === 'FST_ERR_CTP_INVALID_MEDIA_TYPE';
  return isBadType && !isNestFormat ? wrongContentType(headers['content-type']) : thrown;
}

import type { IncomingMessage } from 'node:http';
import {
  type ArgumentsHost,
  Catch,
  type ExceptionFilter,
  HttpException,
  Inject,
  Optional,
} from '@nestjs/common';
import { LOG_SINK, type LogSink } from 'nest-keel/context';
import { hasCause, isAppError } from 'nest-keel/errors';
import { wrongContentType } from '../body/body-formats.js';
import { Exchange } from '../context/exchange.js';
import { fallbackSink } from '../fallback-sink.js';
import { HTTP_SERVER_OPTIONS, type HttpServerModuleOptions } from '../http-server.options.js';
import { pathOf, rawOf } from '../raw-message.js';
import { describeError, type ErrorDescription, healthReportOf } from './describe-error.js';
import { type ErrorBody, toProblem } from './error-body.js';
import { type Reply, sendJson } from './send-json.js';

/**
 * Turns anything thrown during an HTTP request into a reply. `HttpServerModule` installs it as the
 * filter that Nest tries last, and provides it for filters of your own to hand errors on to.
 */
@Catch()
export class AppErrorFilter implements ExceptionFilter {
  constructor(
    @Inject(HTTP_SERVER_OPTIONS) private readonly options: HttpServerModuleOptions = {},
    @Optional()
    @Inject(LOG_SINK)
    private readonly sink: LogSink = fallbackSink,
  ) {}

  /** Outside HTTP it returns nothing, which Nest takes as "not handled". */
  catch(thrown: unknown, host: ArgumentsHost): void {
    if (host.getType() === 'ws') return void this.leaveToGateway(thrown, host);
    if (host.getType() !== 'http') return;
    const reply = host.getArgByIndex<Reply>(1);
    try {
      this.answer(thrown, rawOf(host.getArgByIndex<IncomingMessage>(0)), reply);
    } catch (error) {
      rawOf(reply).destroy();
      this.sink.error('Could not send an error reply', new AggregateError([error, thrown]));
    }
  }

  /** A gateway has no "not handled". It gets this filter only through `@UseFilters`. */
  private async leaveToGateway(thrown: unknown, host: ArgumentsHost): Promise<void> {
    try {
      const { BaseWsExceptionFilter } = await import('@nestjs/websockets');
      new BaseWsExceptionFilter().catch(thrown, host);
    } catch (error) {
      this.sink.error('Could not send an error reply', new AggregateError([error, thrown]));
    }
  }

  private answer(thrown: unknown, request: IncomingMessage, reply: Reply): void {
    const response = rawOf(reply);
    const report = healthReportOf(thrown);
    if (report && !response.headersSent) return sendJson(reply, 503, JSON.stringify(report));

    const exchange = Exchange.of(request);
    const path = exchange?.path ?? pathOf(request.url);
    const reason = exchange?.cancellation.reason;
    // Node's own APIs reject with an AbortError that only wraps the signal's reason.
    const isAbort = isAppError(reason) && hasCause(thrown, reason);
    const error = isAbort ? reason : unwrap(thrown, request);
    const description = describeError(error);
    const isOurFault = description.status >= 500 || (isAppError(error) && isSevere(error));

    if (isOurFault || (response.headersSent && !isAbort)) {
      if (exchange?.logged === undefined || exchange.logged !== error) {
        const fields = { request_id: exchange?.requestId };
        this.sink.error(`${request.method} ${path} failed`, error, fields);
      }
      if (exchange) exchange.logged = error;
    } else if (exchange) {
      exchange.refusal = error;
    }

    if (response.writableEnded || response.destroyed) return;
    // A clean end would pass half an answer off as whole.
    if (response.headersSent) return void response.destroy();
    this.send(reply, description, exchange?.requestId ?? '', path);
  }

  private send(reply: Reply, description: ErrorDescription, requestId: string, path: string): void {
    const { status, code, message, platformCode, fields, retryAfterMs } = description;
    const body: ErrorBody = { code, message, platformCode, fields, requestId };
    const headers: Record<string, string> = {};
    const seconds = Math.ceil(Math.max(0, retryAfterMs ?? NaN) / 1000);
    if (Number.isSafeInteger(seconds)) headers['Retry-After'] = String(seconds);
    if (status === 401 && reply.getHeader('www-authenticate') === undefined) {
      headers['WWW-Authenticate'] = 'Bearer';
    }

    const isProblem = this.options.errorFormat === 'problem';
    if (isProblem) headers['Content-Type'] = 'application/problem+json; charset=utf-8';
    const text = JSON.stringify(isProblem ? toProblem(body, status, path) : body);
    sendJson(reply, status, text, headers);
  }
}

/** Nest turns a 4xx error from the framework's side into a bare exception around it. */
function unwrap(thrown: unknown, { headers }: IncomingMessage): unknown {
  if (!(thrown instanceof HttpException)) return thrown;
  const { cause, message } = thrown;
  if (isAppError(cause) && cause.status === thrown.getStatus() && cause.message === message) {
    return cause;
  }
  // Fastify refuses a malformed type ahead of every parser, in words that name no cause.
  const isBadType = Object(cause).code === 'FST_ERR_CTP_INVALID_MEDIA_TYPE';
  return isBadType ? wrongContentType(headers['content-type']) : thrown;
}

function isSevere({ severity }: { severity: string }): boolean {
  return severity !== 'failed';
}

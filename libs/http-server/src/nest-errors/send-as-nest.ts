import type { ArgumentsHost, HttpException } from '@nestjs/common';
import { type AbstractHttpAdapter, BaseExceptionFilter } from '@nestjs/core';
import { builtInReplyTo } from '#nest-internals/errors/built-in-filter';
import { callOnError, type ErrorReporting } from '../errors/report-error.js';
import { type Reply, sendJson } from '../errors/send-json.js';

/** Has Nest's built-in filter send `exception`, so that the reply is Nest's to the byte. */
export function sendAsNest(
  exception: HttpException,
  host: ArgumentsHost,
  adapter: AbstractHttpAdapter | undefined,
  reporting: ErrorReporting,
): void {
  try {
    send(exception, host, adapter);
  } catch (error) {
    // JSON cannot hold the exception's body. Nest replies 500 to that too.
    reporting.sink.error('Could not send an error reply', new AggregateError([error, exception]));
    callOnError(reporting, error, 500, host);
    send(builtInReplyTo(error), host, adapter);
  }
}

function send(exception: HttpException, host: ArgumentsHost, adapter?: AbstractHttpAdapter): void {
  if (adapter) return new BaseExceptionFilter(adapter).catch(exception, host);
  // An `AppErrorFilter` made with `new` has no adapter.
  const [statusCode, given] = [exception.getStatus(), exception.getResponse()];
  const body = typeof given === 'object' ? given : { statusCode, message: given };
  sendJson(host.getArgByIndex<Reply>(1), statusCode, JSON.stringify(body));
}

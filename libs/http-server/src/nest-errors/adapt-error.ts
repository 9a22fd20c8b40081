import type { IncomingMessage } from 'node:http';
import { type ArgumentsHost, HttpException, Logger } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { isAppError } from 'nest-keel/errors';
import { isObject } from '#internal';
import { RequestState } from '../context/request-state.js';
import { type ErrorSettings, errorSettingsOf } from '../errors/error-settings.js';
import { rawOf } from '../raw-message.js';
import { copyAsHttpException } from './to-http-exception.js';

/** Without `HttpServerModule`, errors are logged as Nest's own filter logs them. */
const nestLogger = new Logger('ExceptionsHandler');

/** The copies of 5xx errors that `adaptError` has logged, so that no filter logs them again. */
const loggedCopies = new WeakSet<object>();

/**
 * @internal Gives the error that one of this package's guards or pipes should throw for `error`.
 *
 * An application's own filters know `HttpException`, and answer 500 to the rest. So without
 * `HttpServerModule`, and with `errorFormat: 'nest'`, an `AppError` is replaced by a copy that is
 * also an `HttpException`. In every other case `error` is returned.
 *
 * @param application The injected `ModulesContainer`. Code without injection passes its execution
 * context, which identifies the application over HTTP and GraphQL.
 * @param messages Sent as `message` in place of the error's own, as Nest's `ValidationPipe` does.
 */
export function adaptError<T>(
  error: T,
  application: ModulesContainer | ArgumentsHost,
  messages?: readonly string[],
): T {
  if (!isAppError(error) || error instanceof HttpException) return error;
  const settings =
    'getArgs' in application ? settingsOf(application) : errorSettingsOf(application);
  if (!settings || (settings.errorFormat ?? 'nest') !== 'nest') return error;

  const copy = copyAsHttpException(error, messages);
  if (copy.getStatus() >= 500) {
    // Nest's filter, like most that applications write, does not log an `HttpException`.
    if (settings.errorFormat) settings.sink.error('A guard or pipe failed', error);
    else nestLogger.error(error);
    loggedCopies.add(copy);
  }
  return copy as T;
}

/** Whether `adaptError` made `error` and has logged it. */
export function isAlreadyLogged(error: unknown): boolean {
  return isObject(error) && loggedCopies.has(error);
}

function settingsOf(host: ArgumentsHost): ErrorSettings | undefined {
  const request =
    host.getType<string>() === 'graphql'
      ? host.getArgByIndex<{ req?: IncomingMessage } | undefined>(2)?.req
      : host.getArgByIndex<IncomingMessage | undefined>(0);
  return isObject(request) ? RequestState.of(rawOf(request))?.errorSettings : undefined;
}

import { HttpException } from '@nestjs/common';
import {
  type AppError,
  type AppErrorJson,
  codeOfHttpStatus,
  describeCode,
  isAppError,
} from 'nest-keel/errors';
import { titleOf, writableFields } from './error-body.js';

/** All that the caller may learn of an error. */
export interface ErrorDescription extends AppErrorJson {
  status: number;
  retryAfterMs?: number;
}

/**
 * Decides the status, code and message for anything that can be thrown. It never throws.
 * `withFields: false` saves copying an `AppError`'s fields, which is most of the cost.
 */
export function describeError(thrown: unknown, { withFields = true } = {}): ErrorDescription {
  try {
    if (isAppError(thrown)) return describeAppError(thrown, withFields);
    if (thrown instanceof HttpException) return describeHttpException(thrown);
    return describeFrameworkError(thrown);
  } catch {
    return generic(500);
  }
}

/** The report of a health check, ours or Terminus's, which travels as a 503 exception. */
export function healthReportOf(thrown: unknown): object | undefined {
  if (!(thrown instanceof HttpException) || thrown.getStatus() !== 503) return undefined;
  const report = Object(thrown.getResponse()) as Record<string, unknown>;
  const parts = report.details ?? report.components;
  return typeof report.status === 'string' && typeof parts === 'object' ? report : undefined;
}

/** A description that tells nothing but the status. An invalid status becomes 500. */
function generic(given: number): ErrorDescription {
  const status = Number.isInteger(given) && given >= 200 && given < 600 ? given : 500;
  const code = codeOfHttpStatus(status);
  return { status, code, message: describeCode(code) };
}

function describeAppError(error: AppError, withFields: boolean): ErrorDescription {
  const { code, message, platformCode, retryAfterMs } = error;
  const base = generic(error.status);
  const { status } = base;
  if (status >= 500) {
    return { ...base, retryAfterMs, ...(!overridesStatus(error) && { platformCode }) };
  }
  const fields = withFields ? writableFields(error.fields) : undefined;
  return { status, code, message, retryAfterMs, platformCode, fields };
}

/**
 * A subclass that overrides `status`, such as `HttpClientError`, describes another service's reply.
 * That service's platform code would mislead our own callers.
 */
function overridesStatus(error: AppError): boolean {
  let owner: object = error;
  while (!Object.hasOwn(owner, 'status')) owner = Object.getPrototypeOf(owner) as object;
  return 'status' in Object.getPrototypeOf(owner);
}

function describeHttpException(exception: HttpException): ErrorDescription {
  const base = generic(exception.getStatus());
  if (base.status >= 500) return base;

  const response = exception.getResponse();
  // An error given as the response would leak its properties, such as an HTTP client's headers.
  const given = typeof response === 'string' || response instanceof Error ? {} : response;
  const { statusCode, error, message, errorCode, ...fields } = Array.isArray(given)
    ? ({ message: given } as Record<string, unknown>)
    : ({ ...given } as Record<string, unknown>);
  // Nest's own ValidationPipe gives a list of messages.
  if (typeof message === 'object') fields.messages = message;
  const platformCode = errorCode ?? (exception as { errorCode?: unknown }).errorCode;
  return {
    ...base,
    message: [message, error, exception.message].flat().find(isText) ?? base.message,
    platformCode: isText(platformCode) ? platformCode : undefined,
    fields: writableFields(fields),
  };
}

/**
 * Errors of `http-errors` and of Fastify keep their status. A bare `status` is not enough: on an
 * HTTP client's error it is the status of another service.
 */
function describeFrameworkError(thrown: unknown): ErrorDescription {
  const { code, expose, message, status, statusCode } = Object(thrown) as Record<string, unknown>;
  const isHttpError = typeof expose === 'boolean' && status === statusCode;
  const isFastifyError = isText(code) && code.startsWith('FST_');
  if (!isHttpError && !isFastifyError) return generic(500);
  const base = generic(statusCode as number);
  if (base.status >= 500) return base;
  const isShown = expose !== false && isText(message);
  return { ...base, message: isShown ? message : titleOf(base.status, base.code) };
}

function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

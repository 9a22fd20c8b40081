import { HttpException } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { MESSAGES } from '@nestjs/core/constants.js';
import { missingInternal } from '#internal';

interface HttpError {
  statusCode: number;
  message: string;
}

const builtIn = new BaseExceptionFilter() as {
  isHttpError(error: unknown): error is HttpError;
  /** Early releases of Nest 11 lack it, and send `message`. */
  getHttpErrorMessage?(error: HttpError): string;
};

if (typeof builtIn.isHttpError !== 'function' || !MESSAGES?.UNKNOWN_EXCEPTION_MESSAGE) {
  throw missingInternal('@nestjs/core', "BaseExceptionFilter's rules for unknown errors");
}

/**
 * An exception with the status and body that Nest's built-in filter sends for `error`. That filter
 * cannot be asked directly, because it would also log the error.
 */
export function builtInReplyTo(error: unknown): HttpException {
  if (error instanceof HttpException) return error;
  const [statusCode, message] = builtIn.isHttpError(error)
    ? [error.statusCode, builtIn.getHttpErrorMessage?.(error) ?? error.message]
    : [500, MESSAGES.UNKNOWN_EXCEPTION_MESSAGE];
  return new HttpException({ statusCode, message }, statusCode);
}

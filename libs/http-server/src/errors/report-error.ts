import type { ArgumentsHost } from '@nestjs/common';
import type { LogSink } from 'nest-keel/context';
import { AppError, codeOfHttpStatus, isAppError } from 'nest-keel/errors';
import type { ErrorListener } from '../http-server.options.js';

/** Where an application's errors are reported. */
export interface ErrorReporting {
  sink: LogSink;
  onError?: ErrorListener;
}

/** Whether an error below status 500 still asks for a log line with its stack. */
export function isSevere(error: unknown): boolean {
  return isAppError(error) && error.severity !== 'failed';
}

/** Tells `onError` of an error whose status is 500 or more. A failure of `onError` is only logged. */
export function callOnError(
  { onError, sink }: ErrorReporting,
  error: unknown,
  status: number,
  host: ArgumentsHost,
): void {
  if (!onError) return;
  const call = async (): Promise<unknown> => await onError(toAppError(error, status), host);
  call().catch((failure: unknown) => sink.error('onError failed', failure));
}

function toAppError(error: unknown, status: number): AppError {
  const converted = AppError.from(error);
  if (converted === error || status === 500) return converted;
  return AppError.wrap(error, codeOfHttpStatus(status), converted.message);
}

import { type ArgumentsHost, HttpException } from '@nestjs/common';
import { isAppError } from 'nest-keel/errors';
import { isObject } from '#internal';
import { describeError } from '../errors/describe-error.js';
import { callOnError, type ErrorReporting, isSevere } from '../errors/report-error.js';
import { isAlreadyLogged } from '../nest-errors/adapt-error.js';
import { originalOf } from '../nest-errors/to-http-exception.js';

/** By GraphQL context. One error, such as a DataLoader's, can fail many fields of an operation. */
const reportedInOperation = new WeakMap<object, WeakSet<object>>();

/**
 * Logs an `AppError` from a resolver, microservice or gateway; Nest logs the other errors. Tells
 * `onError` of any error that HTTP would answer with 5xx, except the transport's own exceptions.
 */
export function reportTransportError(
  thrown: unknown,
  host: ArgumentsHost,
  reporting: ErrorReporting,
): void {
  const error = originalOf(thrown);
  const type = host.getType<string>();
  if (isTransportException(error) || (type === 'graphql' && isRepeat(error, host))) return;
  const { status, code, message } = describeError(error);
  if (isAppError(error) && !isAlreadyLogged(thrown)) {
    if (status >= 500 || isSevere(error)) {
      reporting.sink.error(`A ${type} handler failed`, error);
    } else if (type === 'rpc') {
      // An event has no caller to reply to, so without this line its error would leave no trace.
      reporting.sink.warn('An rpc handler refused a message', { code, reason: message });
    }
  }
  if (status >= 500) callOnError(reporting, error, status, host);
}

/** `RpcException`, `WsException` or `GraphQLError`, told by shape as their packages are optional. */
function isTransportException(error: unknown): boolean {
  if (!isObject(error) || isAppError(error) || error instanceof HttpException) return false;
  return typeof error.getError === 'function' || isObject(error.extensions);
}

function isRepeat(error: unknown, host: ArgumentsHost): boolean {
  const context = host.getArgByIndex<unknown>(2);
  if (!isObject(context) || !isObject(error)) return false;
  let reported = reportedInOperation.get(context);
  if (!reported) reportedInOperation.set(context, (reported = new WeakSet()));
  if (reported.has(error)) return true;
  reported.add(error);
  return false;
}

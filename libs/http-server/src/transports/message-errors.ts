import type { ArgumentsHost } from '@nestjs/common';
import type { AppError, AppErrorJson, ErrorCode } from 'nest-keel/errors';
import { isObject } from '#internal';
import { describeError } from '../errors/describe-error.js';
import { originalOf } from '../nest-errors/to-http-exception.js';

/** Each code has the gRPC status of the same name. gRPC has no `GONE`, which is `NOT_FOUND`. */
const GRPC_STATUS: Record<ErrorCode, number> = {
  CANCELLED: 1,
  INVALID_ARGUMENT: 3,
  DEADLINE_EXCEEDED: 4,
  NOT_FOUND: 5,
  GONE: 5,
  ALREADY_EXISTS: 6,
  PERMISSION_DENIED: 7,
  RESOURCE_EXHAUSTED: 8,
  FAILED_PRECONDITION: 9,
  UNIMPLEMENTED: 12,
  INTERNAL: 13,
  UNAVAILABLE: 14,
  UNAUTHENTICATED: 16,
};

/** What a caller may learn of an `AppError`: the same as over HTTP, with no keys left undefined. */
export function publicPartOf(error: AppError): AppErrorJson & { retryAfterMs?: number } {
  const { code, message, platformCode, fields, retryAfterMs } = describeError(originalOf(error));
  return {
    code,
    message,
    ...(platformCode !== undefined && { platformCode }),
    ...(fields && { fields }),
    ...(retryAfterMs !== undefined && { retryAfterMs }),
  };
}

/** The error for a microservice's or a gateway's client. `status` is there as in Nest's own. */
export function toMessageError(error: AppError): object {
  return { status: 'error', ...publicPartOf(error) };
}

export function toGrpcError(error: AppError): { code: number; message: string } {
  const { code, message } = publicPartOf(error);
  // grpc-js percent-encodes the message, which throws on half of a surrogate pair.
  return { code: GRPC_STATUS[code], message: Buffer.from(message).toString() };
}

/** A gRPC handler gets the call as its third argument, or as its first under `@GrpcStreamCall`. */
export function isGrpcCall(host: ArgumentsHost): boolean {
  return host
    .getArgs<unknown[]>()
    .some((arg) => isObject(arg) && typeof arg.sendMetadata === 'function');
}

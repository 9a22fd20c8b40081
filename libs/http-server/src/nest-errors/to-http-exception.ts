import {
  BadRequestException,
  ConflictException,
  ForbiddenException,
  GatewayTimeoutException,
  GoneException,
  HttpException,
  InternalServerErrorException,
  NotFoundException,
  NotImplementedException,
  PreconditionFailedException,
  ServiceUnavailableException,
  UnauthorizedException,
  UnprocessableEntityException,
} from '@nestjs/common';
import { AppError, isAppError } from 'nest-keel/errors';
import { describeError } from '../errors/describe-error.js';
import { toNestBody } from '../errors/error-body.js';

/** `AppError` reads this key, so that a copy is still an `instanceof` its original's subclass. */
const ORIGINAL = Symbol.for('nest-keel.AppError.original');

/** Lets `@Catch(ForbiddenException)` and the like match. Other statuses get `HttpException`. */
const CLASS_BY_STATUS = new Map<number, { prototype: HttpException }>([
  [400, BadRequestException],
  [401, UnauthorizedException],
  [403, ForbiddenException],
  [404, NotFoundException],
  [409, ConflictException],
  [410, GoneException],
  [412, PreconditionFailedException],
  [422, UnprocessableEntityException],
  [500, InternalServerErrorException],
  [501, NotImplementedException],
  [503, ServiceUnavailableException],
  [504, GatewayTimeoutException],
]);

/** By the prototype of an `AppError` class, then by status. */
const mergedPrototypes = new WeakMap<object, Map<number, object>>();
const statusProperties = new Map<number, PropertyDescriptor>();

/** Formatting a stack costs more than making the error, and that of a 4xx is seldom read. */
const STACK_OF_ORIGINAL: PropertyDescriptor & ThisType<Error & { [ORIGINAL]: Error }> = {
  get() {
    return this[ORIGINAL].stack;
  },
  set(value: unknown) {
    Object.defineProperty(this, 'stack', { value, writable: true });
  },
  configurable: true,
};

/**
 * Turns anything thrown into an `HttpException` that is safe to send, for exception filters of your
 * own. An `HttpException` is returned as it is, an `AppError` keeps its status, and an unknown error
 * is a 500. From status 500 up the message is generic, and the real error is the `cause`.
 */
export function toHttpException(error: unknown): HttpException {
  if (error instanceof HttpException) return error;
  if (isAppError(error)) return copyAsHttpException(error);
  const description = describeError(error);
  return new HttpException(toNestBody(description), description.status, { cause: error });
}

/**
 * A copy of `error` that is both an `AppError` and an `HttpException`. `error` itself is left as it
 * is, because it may be a constant that other requests and applications throw too.
 */
export function copyAsHttpException(error: AppError, messages?: readonly string[]): HttpException {
  const description = describeError(error, { withFields: false });
  const { status } = description;
  const copy = status < 500 ? cloneWithLazyStack(error) : withGenericMessage(error);
  const response = toNestBody(description);
  if (messages && status < 500) response.message = [...messages];
  Object.setPrototypeOf(copy, mergedPrototype(Object.getPrototypeOf(copy) as object, status));
  return Object.defineProperties(copy, {
    [ORIGINAL]: { value: error },
    status: fixedStatus(status),
    response: { value: response, writable: true, configurable: true },
    getStatus: { value: () => status, writable: true, configurable: true },
    getResponse: { value: () => response, writable: true, configurable: true },
  }) as unknown as HttpException;
}

function cloneWithLazyStack(error: AppError): AppError {
  return Object.defineProperty(error.clone({ withStack: false }), 'stack', STACK_OF_ORIGINAL);
}

/** Copies share these accessors: V8 turns an object with accessors of its own into a slow dictionary. */
function fixedStatus(status: number): PropertyDescriptor {
  let property = statusProperties.get(status);
  if (!property) {
    property = { get: () => status, set: () => {}, configurable: true };
    statusProperties.set(status, property);
  }
  return property;
}

/** Stands in for a 5xx error where other code may send its `message` or `stack` to the caller. */
export function withGenericMessage(error: AppError): AppError {
  const { code, platformCode, retryAfterMs } = describeError(error);
  const { severity } = error;
  return new AppError(code, undefined, { cause: error, platformCode, retryAfterMs, severity });
}

/** The error that `copyAsHttpException` was given. Any other value is returned as it is. */
export function originalOf<T>(error: T): T {
  return (isAppError(error) && (error as { [ORIGINAL]?: T })[ORIGINAL]) || error;
}

/** Inherits from Nest's class for `status`, and has every member of an `AppError` class. */
function mergedPrototype(appErrorPrototype: object, status: number): object {
  let byStatus = mergedPrototypes.get(appErrorPrototype);
  if (!byStatus) mergedPrototypes.set(appErrorPrototype, (byStatus = new Map<number, object>()));
  let merged = byStatus.get(status);
  if (!merged) {
    const { prototype } = CLASS_BY_STATUS.get(status) ?? HttpException;
    merged = Object.create(prototype, membersOf(appErrorPrototype)) as object;
    byStatus.set(status, merged);
  }
  return merged;
}

/** The members of `prototype` and of its ancestors, up to and including `AppError`. */
function membersOf(prototype: object): PropertyDescriptorMap {
  if (!isAppError(prototype)) return {};
  const inherited = membersOf(Object.getPrototypeOf(prototype) as object);
  return { ...inherited, ...Object.getOwnPropertyDescriptors<object>(prototype) };
}

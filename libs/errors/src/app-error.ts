import { randomUUID } from 'node:crypto';
import {
  describeCode,
  type ErrorCode,
  httpStatusOf,
  isErrorCode,
  type Severity,
} from './error-code.js';
import { toError } from './to-error.js';

const BRAND = Symbol.for('nest-keel.AppError');

/** What an `AppError` may carry beside its code and message. */
export interface AppErrorOptions {
  cause?: unknown;
  /** Details for the caller. They reach the HTTP answer below status 500, and the log. */
  fields?: Record<string, unknown>;
  /** The application's own identifier, for front ends that translate errors. */
  platformCode?: string;
  /** When to try again, in milliseconds. Becomes `Retry-After`. */
  retryAfterMs?: number;
  /** Default: `failed` below status 500, else `error`. */
  severity?: Severity;
  /** Categories for the log alone: `kind`, `realm`, `operation` and any other. */
  meta?: Record<string, unknown>;
}

/** The part of an `AppError` that may leave the process. */
export interface AppErrorJson {
  code: ErrorCode;
  message: string;
  platformCode?: string;
  fields?: Record<string, unknown>;
}

type Factory = (message?: string, options?: AppErrorOptions) => AppError;

function factory(code: ErrorCode): Factory {
  return (message, options) => new AppError(code, message, options);
}

/** An error with a stable `code`, which decides its HTTP status and whether it is retried. */
export class AppError extends Error {
  static readonly invalidArgument = factory('INVALID_ARGUMENT');
  static readonly unauthenticated = factory('UNAUTHENTICATED');
  static readonly permissionDenied = factory('PERMISSION_DENIED');
  static readonly notFound = factory('NOT_FOUND');
  static readonly alreadyExists = factory('ALREADY_EXISTS');
  static readonly gone = factory('GONE');
  static readonly failedPrecondition = factory('FAILED_PRECONDITION');
  static readonly resourceExhausted = factory('RESOURCE_EXHAUSTED');
  static readonly cancelled = factory('CANCELLED');
  static readonly internal = factory('INTERNAL');
  static readonly unimplemented = factory('UNIMPLEMENTED');
  static readonly unavailable = factory('UNAVAILABLE');
  static readonly deadlineExceeded = factory('DEADLINE_EXCEEDED');

  readonly code: ErrorCode;
  readonly severity: Severity;
  readonly retryAfterMs: number | undefined;
  readonly meta: Readonly<Record<string, unknown>>;
  fields: Readonly<Record<string, unknown>>;
  platformCode: string | undefined;
  #uid: string | undefined;

  constructor(code: ErrorCode, message?: string, options: AppErrorOptions = {}) {
    if (!isErrorCode(code)) throw new TypeError(`AppError: ${String(code)} is not an ErrorCode`);
    super(message ?? describeCode(code), options.cause === undefined ? undefined : options);
    this.code = code;
    this.severity = options.severity ?? (httpStatusOf(code) < 500 ? 'failed' : 'error');
    this.retryAfterMs = options.retryAfterMs;
    this.meta = { ...options.meta };
    this.fields = { ...options.fields };
    this.platformCode = options.platformCode;
  }

  /** A new error with `cause` underneath. */
  static wrap(cause: unknown, code: ErrorCode, message?: string): AppError {
    return new AppError(code, message, { cause });
  }

  /** Anything thrown becomes an `AppError`; unknown things are `INTERNAL`. */
  static from(thrown: unknown): AppError {
    return isAppError(thrown) ? thrown : AppError.wrap(thrown, 'INTERNAL', toError(thrown).message);
  }

  /** Identifies this occurrence in logs. */
  get uid(): string {
    return (this.#uid ??= randomUUID());
  }

  /** The HTTP status. With `statusCode` and `expose`, it is the shape that Nest's own filter knows. */
  get status(): number {
    return httpStatusOf(this.code);
  }

  /** The same as `status`. */
  get statusCode(): number {
    return this.status;
  }

  /** Whether the message is meant for the caller: true below status 500. */
  get expose(): boolean {
    return this.status < 500;
  }

  withField(key: string, value: unknown): this {
    this.fields = { ...this.fields, [key]: value };
    return this;
  }

  withPlatformCode(platformCode: string): this {
    this.platformCode = platformCode;
    return this;
  }

  withCause(cause: unknown): this {
    return Object.defineProperty(this, 'cause', {
      value: cause,
      writable: true,
      configurable: true,
    });
  }

  /** Never holds the cause or the stack. */
  toJSON(): AppErrorJson {
    const { code, message, platformCode, fields } = this;
    return {
      code,
      message,
      ...(platformCode !== undefined && { platformCode }),
      ...(Object.keys(fields).length > 0 && { fields: { ...fields } }),
    };
  }
}

Object.defineProperties(AppError.prototype, {
  name: { value: 'AppError', writable: true, configurable: true },
  [BRAND]: { value: true },
});

/** True for an `AppError` of either build, ESM or CommonJS. */
export function isAppError(value: unknown): value is AppError {
  return typeof value === 'object' && value !== null && BRAND in value;
}

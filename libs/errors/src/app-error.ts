import { randomUUID } from 'node:crypto';
import {
  describeCode,
  type ErrorCode,
  httpStatusOf,
  isErrorCode,
  type Severity,
} from './error-code.js';
import { messageOf, read } from './unknown-values.js';
import { isOfType, type ValueOf, type ValueType } from './value-type.js';

const BRAND = Symbol.for('nest-keel.AppError');
// Set by `http-server` on the copy of an error that it makes into an `HttpException`.
const ORIGINAL = Symbol.for('nest-keel.AppError.original');
const NONE: AppErrorDetails = Object.freeze({});
const NO_OPTIONS: AppErrorOptions = {};
const OPEN = { writable: true, configurable: true };

// Kept outside the errors, so that a frozen error can get a uid and an unread uid costs nothing.
const uids = new WeakMap<AppError, string>();
const brands = new WeakMap<object, symbol>();

type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

/** The named values in an `AppError`'s `fields` or `meta`. */
export type AppErrorDetails = Readonly<Record<string, unknown>>;

/** What an `AppError` may carry beside its code and message. */
export interface AppErrorOptions {
  /** What went wrong underneath. It reaches the log, never the caller. */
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

/** Makes an `AppError` of one code, as `AppError.notFound` does. */
export type AppErrorFactory = (message?: string, options?: AppErrorOptions) => AppError;

// Capturing the stack is most of an error's cost, and each frame adds to it. A factory that called
// the constructor would add one more frame, and about a tenth to the cost.
function factory(code: ErrorCode): AppErrorFactory {
  return (message, options) => {
    const error = new Error(message || describeCode(code), causeOf(options));
    return fill(Object.setPrototypeOf(error, AppError.prototype) as AppError, code, options);
  };
}

function causeOf(options: AppErrorOptions | undefined): ErrorOptions | undefined {
  return options?.cause === undefined ? undefined : options;
}

function fill(error: Writable<AppError>, code: ErrorCode, options?: AppErrorOptions): AppError {
  const { severity, retryAfterMs, meta, fields, platformCode } = options ?? NO_OPTIONS;
  const status = httpStatusOf(code);
  error.code = code;
  error.severity = severity ?? (status < 500 ? 'failed' : 'error');
  error.retryAfterMs = Number.isFinite(retryAfterMs) ? Math.max(0, retryAfterMs!) : undefined;
  error.meta = meta ? { ...meta } : NONE;
  error.fields = fields ? { ...fields } : NONE;
  error.platformCode = platformCode;
  return error;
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

  // `fill` sets these. The factories skip the constructor, so no field may have an initializer.
  declare readonly code: ErrorCode;
  declare readonly severity: Severity;
  declare readonly retryAfterMs: number | undefined;
  declare readonly meta: AppErrorDetails;
  declare fields: AppErrorDetails;
  declare platformCode: string | undefined;

  /** Without a `message`, it takes the code's generic one. */
  constructor(code: ErrorCode, message?: string, options?: AppErrorOptions) {
    super(message || describeCode(code), causeOf(options));
    fill(this, code, options);
  }

  /** A new error with `cause` underneath. */
  static wrap(cause: unknown, code: ErrorCode, message?: string): AppError {
    return new AppError(code, message, { cause });
  }

  /** Anything thrown becomes an `AppError`; unknown things are `INTERNAL`. */
  static from(thrown: unknown): AppError {
    return isAppError(thrown) ? thrown : AppError.wrap(thrown, 'INTERNAL', messageOf(thrown));
  }

  /** Reads what `toJSON` gave. Any other value becomes the cause of an `INTERNAL` error. */
  static fromJSON(json: unknown): AppError {
    const code = read(json, 'code');
    const message = read(json, 'message');
    if (!isErrorCode(code) || typeof message !== 'string') {
      return AppError.wrap(json, 'INTERNAL', 'Expected an error with a known code and a message');
    }
    const platformCode = read(json, 'platformCode');
    const fields = read(json, 'fields');
    return new AppError(code, message, {
      platformCode: isOfType(platformCode, 'string') ? platformCode : undefined,
      fields: isOfType(fields, 'object') ? fields : undefined,
    });
  }

  /** Makes `instanceof AppError` and `@Catch(AppError)` hold across the ESM and CommonJS builds. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    const brand = this === AppError ? BRAND : brands.get(this);
    return brand ? read(value, brand) === true : super[Symbol.hasInstance](originalOf(value));
  }

  /** @internal Makes `instanceof` hold across both builds for one of this package's subclasses. */
  protected static brand(name: string): void {
    const brand = Symbol.for(`nest-keel.${name}`);
    Object.defineProperty(this.prototype, brand, { value: true });
    brands.set(this, brand);
  }

  /** Identifies this occurrence in logs. Made on first use. */
  get uid(): string {
    if (!uids.has(this)) uids.set(this, randomUUID());
    return uids.get(this)!;
  }

  /** The HTTP status of the code. A subclass may override it. */
  get status(): number {
    return httpStatusOf(this.code);
  }

  /**
   * `status` below 500, for Nest's own filter. From 500 up it is `undefined`, because early
   * releases of Nest 11 show the message of any error that has a `statusCode`.
   */
  get statusCode(): number | undefined {
    return this.expose ? this.status : undefined;
  }

  /** Whether the message is meant for the caller: true below status 500. */
  get expose(): boolean {
    return this.status < 500;
  }

  /** Adds a field. Like each `with` method, it changes this error, or a clone of a frozen one. */
  withField(key: string, value: unknown): this {
    return Object.assign(changeable(this), { fields: { ...this.fields, [key]: value } });
  }

  /** Sets the application's own identifier. */
  withPlatformCode(platformCode: string): this {
    return Object.assign(changeable(this), { platformCode });
  }

  /** Sets the cause. */
  withCause(cause: unknown): this {
    return Object.defineProperty(changeable(this), 'cause', { value: cause, ...OPEN });
  }

  /** A field, or `undefined` when it is missing or of another type. */
  getField<T extends ValueType>(key: string, type: T): ValueOf<T> | undefined {
    return typed(this.fields, key, type);
  }

  /** A field. Throws a `TypeError` when it is missing or of another type. */
  requireField<T extends ValueType>(key: string, type: T): ValueOf<T> {
    return this.getField(key, type) ?? missing(this, `field "${key}"`, type);
  }

  /** An entry of `meta`, or `undefined` when it is missing or of another type. */
  getMeta<T extends ValueType>(key: string, type: T): ValueOf<T> | undefined {
    return typed(this.meta, key, type);
  }

  /** An entry of `meta`. Throws a `TypeError` when it is missing or of another type. */
  requireMeta<T extends ValueType>(key: string, type: T): ValueOf<T> {
    return this.getMeta(key, type) ?? missing(this, `meta "${key}"`, type);
  }

  /** A copy with the same class, stack and cause, and its own `uid`. It lacks `#private` fields. */
  clone(): this;
  /** @internal Reading a stack formats it, which `withStack: false` saves. */
  clone(options: { withStack: boolean }): this;
  clone({ withStack = true } = {}): this {
    const copy = blankLike(this);
    for (const key of Reflect.ownKeys(this)) {
      if (key === 'stack' && !withStack) continue;
      const { enumerable } = Object.getOwnPropertyDescriptor(this, key)!;
      Object.defineProperty(copy, key, { value: read(this, key), enumerable, ...OPEN });
    }
    return Object.assign(copy, { fields: { ...this.fields }, meta: { ...this.meta } });
  }

  /** The code, message, platform code and fields. It never holds the cause or the stack. */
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

// Middleware such as body-parser assigns a status to an error that passes through it, which throws
// where there is a getter alone. `code` decides the status, so these setters ignore it.
const IGNORE_WRITES = { set(): void {} };

Object.defineProperties(AppError.prototype, {
  name: { value: 'AppError', ...OPEN },
  status: IGNORE_WRITES,
  statusCode: IGNORE_WRITES,
  expose: IGNORE_WRITES,
  [BRAND]: { value: true },
});

/** True for an `AppError` of either build, ESM or CommonJS. */
export function isAppError(value: unknown): value is AppError {
  return read(value, BRAND) === true;
}

/** The error of which `value` is the `HttpException` copy. Any other value is returned as it is. */
export function originalOf<T>(value: T): T {
  return (read(value, ORIGINAL) as T | undefined) ?? value;
}

/** An error of the same class and code. It captures no stack, which is most of an error's cost. */
function blankLike<E extends AppError>({ code, constructor }: E): E {
  const limit = Error.stackTraceLimit;
  // Reflect.set does not throw where the intrinsics are frozen. A limit of 0 would still leave a
  // stack of one line, which V8 formats when it is replaced.
  Reflect.set(Error, 'stackTraceLimit', undefined);
  try {
    return Reflect.construct(AppError, [code], constructor) as E;
  } finally {
    Reflect.set(Error, 'stackTraceLimit', limit);
  }
}

function changeable<E extends AppError>(error: E): E {
  return Object.isExtensible(error) ? error : error.clone();
}

function typed<T extends ValueType>(
  details: AppErrorDetails,
  key: string,
  type: T,
): ValueOf<T> | undefined {
  const value = Object.hasOwn(details, key) ? details[key] : undefined;
  return isOfType(value, type) ? value : undefined;
}

function missing(cause: AppError, what: string, type: ValueType): never {
  const name = typeof type === 'string' ? type : type.name;
  throw new TypeError(`The ${cause.code} error has no ${what} of type ${name}`, { cause });
}

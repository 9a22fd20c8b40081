import { OptionChecker } from '#internal';
import { AppError, type AppErrorOptions, isAppError, originalOf } from './app-error.js';
import { findCause } from './any-error/causes.js';
import { ErrorCode, SEVERITIES, type Severity } from './error-code.js';
import { MessageTemplate, type MessageParameterOf } from './message-template.js';

/** What every error of one kind has in common. */
export interface ErrorDefinition<Message extends string = string> {
  code: ErrorCode;
  /** Each `{name}` is a parameter. */
  message: Message;
  /**
   * `is` and `find` match any error that has this `platformCode` and `code`. Without a
   * `platformCode`, they match only the errors that this definition made.
   */
  platformCode?: string;
  /** Default: from the code. */
  severity?: Severity;
  /** Categories for the log. */
  meta?: Record<string, unknown>;
}

/** The options of one error that a `DefinedError` makes. */
export type DefinedErrorOptions = Omit<AppErrorOptions, 'platformCode'>;

/** What a `DefinedError` is called with. `parameters` is optional if the message has none. */
export type DefinedErrorArguments<Name extends string> = [Name] extends [never]
  ? [parameters?: Record<string, never>, options?: DefinedErrorOptions]
  : [parameters: Record<Name, NonNullable<unknown> | null>, options?: DefinedErrorOptions];

/** Makes and recognises errors of one kind. `Name` is the union of the message's parameters. */
export interface DefinedError<Name extends string = never> {
  (...args: DefinedErrorArguments<Name>): AppError;
  /** Whether `error`, or anything in its cause chain, is of this kind. */
  is(this: void, error: unknown): boolean;
  /** The first error of this kind in the cause chain. */
  find(this: void, error: unknown): AppError | undefined;
}

/**
 * Declares a kind of error. The compiler requires a value for each `{name}` in the message, and
 * that value also becomes a field of the error.
 */
export function defineError<const Message extends string>(
  definition: ErrorDefinition<Message>,
): DefinedError<MessageParameterOf<Message>> {
  checkDefinition(definition);
  const { code, message, platformCode, severity, meta } = definition;
  const template = new MessageTemplate(message);
  const made = platformCode === undefined ? new WeakSet<AppError>() : undefined;

  const create = (
    parameters?: Record<string, unknown>,
    options?: DefinedErrorOptions,
  ): AppError => {
    // Fields reach the HTTP client. Copy only what the message names, since `parameters` may be a
    // whole database record.
    const fields = { ...options?.fields };
    for (const name of template.names) fields[name] = parameters?.[name];
    const error = new AppError(code, template.fill(fields), {
      cause: options?.cause,
      retryAfterMs: options?.retryAfterMs,
      severity: options?.severity ?? severity,
      meta: options?.meta ? { ...meta, ...options.meta } : meta,
      fields,
      platformCode,
    });
    made?.add(error);
    return error;
  };
  const matches = (error: unknown): error is AppError =>
    isAppError(error) &&
    (made
      ? made.has(originalOf(error))
      : error.code === code && error.platformCode === platformCode);
  const find = (error: unknown): AppError | undefined => findCause(error, matches);

  return Object.assign(create, { find, is: (error: unknown) => find(error) !== undefined });
}

function checkDefinition(definition: ErrorDefinition): void {
  new OptionChecker('defineError')
    .required('the definition', definition)
    .keys('the definition', definition, ['code', 'message', 'platformCode', 'severity', 'meta'])
    .required('code', definition.code)
    .oneOf('code', definition.code, Object.values(ErrorCode))
    .required('message', definition.message)
    .string('message', definition.message)
    .string('platformCode', definition.platformCode)
    .oneOf('severity', definition.severity, SEVERITIES);
}

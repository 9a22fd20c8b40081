import { inspect } from 'node:util';

/** Structured data for a log line. */
export type LogFields = Readonly<Record<string, unknown>>;

/** Where the libraries write their logs. */
export interface LogSink {
  debug(message: string, fields?: LogFields): void;
  info(message: string, fields?: LogFields): void;
  warn(message: string, fields?: LogFields): void;
  error(message: string, error: unknown, fields?: LogFields): void;
}

/** The injection token of an application's `LogSink`. `LoggingModule` provides it globally. */
export const LOG_SINK: unique symbol = Symbol.for('nest-keel.LogSink');

/** A logger that takes plain text, as Nest's `Logger` and `console` do. */
export interface TextLogger {
  debug(message: string): void;
  log(message: string): void;
  warn(message: string): void;
  error(message: string, stack: string): void;
}

/** Makes a `LogSink` of Nest's `Logger` or `console`. Fields follow the message on its line. */
export function toLogSink(logger: TextLogger): LogSink {
  const line = (message: string, fields?: LogFields): string =>
    fields ? `${message} ${inspect(fields, { breakLength: Infinity, compact: true })}` : message;
  return {
    debug: (message, fields) => logger.debug(line(message, fields)),
    info: (message, fields) => logger.log(line(message, fields)),
    warn: (message, fields) => logger.warn(line(message, fields)),
    error: (message, error, fields) => logger.error(line(message, fields), inspect(error)),
  };
}

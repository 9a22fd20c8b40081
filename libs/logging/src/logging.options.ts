import type { LogFields } from 'nest-keel/context';
import { OptionChecker, optionsToken } from '#internal';

const LEVELS: LogLevel[] = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];

/** The lowest level that is written. */
export type LogLevel = 'trace' | 'debug' | 'info' | 'warn' | 'error' | 'fatal' | 'silent';

/** Any writable stream, or a result of `pino.destination`, `pino.transport` or `pino.multistream`. */
export interface LogDestination {
  write(line: string): unknown;
}

/** The options of `LoggingModule` and `createLogger`. */
export interface LoggingModuleOptions {
  /** Default: `'info'`. */
  level?: LogLevel;
  /**
   * `'pretty'` is for terminals and needs the package `pino-pretty`. `'gcp'` writes the fields that
   * Google Cloud Logging reads. `'pino'` writes `level` and `time` as numbers, as plain pino does.
   * Default: `'json'`.
   */
  format?: 'json' | 'pretty' | 'gcp' | 'pino';
  /** Added to every line, such as the service's name and version. */
  fields?: LogFields;
  /** Paths to censor, in pino's syntax (`user.password`, `*.token`). Credential headers always are. */
  redact?: readonly string[];
  /** Default: standard output. */
  destination?: LogDestination;
  /** Paths or globs (`/health/**`) whose access lines drop to debug level below status 400. */
  quietPaths?: readonly string[];
}

export const LOGGING_OPTIONS = optionsToken('LoggingModule');

export function checkOptions(place: string, options: LoggingModuleOptions): void {
  const check = new OptionChecker(place);
  check.keys('options', options, [
    'level',
    'format',
    'fields',
    'redact',
    'destination',
    'quietPaths',
  ]);
  const { level, format, fields, redact, destination, quietPaths } = options;
  check
    .oneOf('level', level, LEVELS)
    .oneOf('format', format, ['json', 'pretty', 'gcp', 'pino'])
    .keys('fields', fields, Object.keys(fields ?? {}))
    .that('destination', destination, typeof destination?.write === 'function', 'a writable stream')
    .array('redact', redact)
    .array('quietPaths', quietPaths);
  for (const path of redact ?? []) check.string('each of redact', path);
  for (const path of quietPaths ?? []) {
    const isPath = typeof path === 'string' && path.startsWith('/');
    if (!isPath) check.fail('each of quietPaths', 'a path that starts with /', path);
  }
}

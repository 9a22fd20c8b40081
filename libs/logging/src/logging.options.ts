import type { LogFields } from 'nest-keel/context';
import { OptionChecker, optionsToken } from '#internal';

const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;

/** The lowest level that is written. */
export type LogLevel = (typeof LEVELS)[number];

/** Any writable stream, or one of pino's destinations and transports. */
export interface LogDestination {
  write(line: string): unknown;
}

/** The settings of `LoggingModule`. */
export interface LoggingModuleOptions {
  /** Default: `'info'`. */
  level?: LogLevel;
  /** `'pretty'` is for terminals and needs the package `pino-pretty`. Default: `'json'`. */
  format?: 'json' | 'pretty';
  /** Added to every line, such as the service's name and version. */
  fields?: LogFields;
  /** Paths to censor in pino's syntax (`user.password`, `*.token`), beside credential headers. */
  redact?: readonly string[];
  /** Default: standard output. */
  destination?: LogDestination;
  /** Paths or globs (`/health/**`) whose access lines drop to debug level below status 400. */
  quietPaths?: readonly string[];
}

export const LOGGING_OPTIONS = optionsToken('LoggingModule');

export function checkOptions(options: LoggingModuleOptions): void {
  const check = new OptionChecker('LoggingModule');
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
    .oneOf('format', format, ['json', 'pretty'])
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

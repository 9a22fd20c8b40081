import { ConsoleLogger, Logger, type LoggerService, type LogLevel } from '@nestjs/common';
import { missingInternal } from '#internal';

/** Nest's `Logger` has public setters for these two static fields, but no getters. */
const statics = Logger as unknown as { staticInstanceRef?: LoggerService; logLevels?: LogLevel[] };

const loggerAtLoad = statics.staticInstanceRef;

/** The logger that Nest's `Logger` writes to; `undefined` under `logger: false`. */
export function staticLogger(): LoggerService | undefined {
  if (!('staticInstanceRef' in statics)) {
    throw missingInternal('@nestjs/common', 'the static field Logger.staticInstanceRef');
  }
  return statics.staticInstanceRef;
}

/** Whether `logger` is one that Nest or @nestjs/testing installed, and not the application's choice. */
export function isDefaultLogger(logger: LoggerService | undefined): boolean {
  if (logger instanceof ConsoleLogger && logger === loggerAtLoad) return true;
  return logger?.constructor.name === 'TestingLogger';
}

/** Whether the application has given Nest a list of levels that leaves `level` out. */
export function isLevelTurnedOff(level: LogLevel): boolean {
  // `isLevelEnabled` alone will not do: it is false for every level while there is no list.
  return statics.logLevels !== undefined && !Logger.isLevelEnabled(level);
}

import { Logger, type LoggerService, type LogLevel } from '@nestjs/common';
import { isDefaultLogger, isLevelTurnedOff, staticLogger } from '#nest-internals/static-logger';
import { OutputLogger } from '../output/output-logger.js';
import { currentOutput, runningOutputs } from './current-output.js';
import { readNestArguments } from './nest-arguments.js';

const PINO_LEVELS = {
  verbose: 'trace',
  debug: 'debug',
  log: 'info',
  warn: 'warn',
  error: 'error',
  fatal: 'fatal',
} as const;

/** Sends the lines of Nest's process-wide `Logger` to the current application's output. */
class NestLoggerBridge implements LoggerService {
  private replacedLogger: LoggerService | undefined;
  private pendingCalls: [LogLevel, unknown[]][] = [];

  verbose = (...args: unknown[]): void => this.write('verbose', args);
  debug = (...args: unknown[]): void => this.write('debug', args);
  log = (...args: unknown[]): void => this.write('log', args);
  warn = (...args: unknown[]): void => this.write('warn', args);
  error = (...args: unknown[]): void => this.write('error', args);
  fatal = (...args: unknown[]): void => this.write('fatal', args);

  /** Replaces Nest's default logger. A logger that the application chose, or `logger: false`, stays. */
  install(): void {
    const present = staticLogger();
    if (isDefaultLogger(present)) {
      this.replacedLogger = present;
      Logger.overrideLogger(this);
    }
    if (runningOutputs.length > 0) this.writePending();
  }

  uninstall(): void {
    if (staticLogger() === this && this.replacedLogger) Logger.overrideLogger(this.replacedLogger);
  }

  setLogLevels(levels: LogLevel[]): void {
    this.replacedLogger?.setLogLevels?.(levels);
  }

  private write(level: LogLevel, args: unknown[]): void {
    if (isLevelTurnedOff(level)) return;
    this.pendingCalls.push([level, args]);
    // Nest logs its start-up just before the output is built, so such lines wait one event loop turn.
    if (level !== 'log' || currentOutput()) return this.writePending();
    if (this.pendingCalls.length === 1) setImmediate(() => this.writePending());
  }

  private writePending(): void {
    const output = currentOutput();
    for (const [level, args] of this.pendingCalls.splice(0)) {
      if (output) {
        const { message, fields, error } = readNestArguments(args);
        new OutputLogger(output).write(PINO_LEVELS[level], message, fields, error);
      } else {
        this.replacedLogger?.[level]?.(...(args as [unknown]));
      }
    }
  }
}

export const nestLoggerBridge = new NestLoggerBridge();

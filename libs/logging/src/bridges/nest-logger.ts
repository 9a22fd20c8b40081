import { ConsoleLogger, Logger, type LoggerService, type LogLevel } from '@nestjs/common';
import { OutputLogger } from '../output-logger.js';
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

/** Nest can be told its logger and its levels, but has no public way to ask for them. */
const nest = Logger as unknown as { staticInstanceRef?: LoggerService; logLevels?: LogLevel[] };
const stockLogger = nest.staticInstanceRef instanceof ConsoleLogger && nest.staticInstanceRef;

/** Takes Nest's process-wide `Logger` to the current application's output. */
class NestLoggerBridge implements LoggerService {
  private displaced: LoggerService | undefined;
  private held: [LogLevel, unknown[]][] = [];

  verbose = (...args: unknown[]): void => this.write('verbose', args);
  debug = (...args: unknown[]): void => this.write('debug', args);
  log = (...args: unknown[]): void => this.write('log', args);
  warn = (...args: unknown[]): void => this.write('warn', args);
  error = (...args: unknown[]): void => this.write('error', args);
  fatal = (...args: unknown[]): void => this.write('fatal', args);

  /** Steps in for Nest's stock loggers. The application's own, or `logger: false`, stays. */
  install(): void {
    const present = nest.staticInstanceRef;
    if (present === stockLogger || present?.constructor.name === 'TestingLogger') {
      this.displaced = present;
      Logger.overrideLogger(this);
    }
    if (runningOutputs.length > 0) this.release();
  }

  uninstall(): void {
    if (nest.staticInstanceRef === this && this.displaced) Logger.overrideLogger(this.displaced);
  }

  setLogLevels(levels: LogLevel[]): void {
    this.displaced?.setLogLevels?.(levels);
  }

  private write(level: LogLevel, args: unknown[]): void {
    if (nest.logLevels && !Logger.isLevelEnabled(level)) return;
    this.held.push([level, args]);
    // Nest's first lines come just before the output is built, so they wait a turn for it.
    if (level !== 'log' || currentOutput()) return this.release();
    if (this.held.length === 1) setImmediate(() => this.release());
  }

  private release(): void {
    const output = currentOutput();
    for (const [level, args] of this.held.splice(0)) {
      if (output) {
        const { message, fields, error } = readNestArguments(args);
        new OutputLogger(output).write(PINO_LEVELS[level], message, fields, error);
      } else {
        this.displaced?.[level]?.(...(args as [unknown]));
      }
    }
  }
}

export const nestLoggerBridge = new NestLoggerBridge();

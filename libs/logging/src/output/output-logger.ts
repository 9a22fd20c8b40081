import type { LogFields } from 'nest-keel/context';
import type { Level } from 'pino';
import { AppLogger } from '../app-logger.js';
import type { LogOutput } from './log-output.js';

/** The implementation of `AppLogger`, which writes to one `LogOutput`. It never throws. */
export class OutputLogger extends AppLogger {
  constructor(
    private readonly output: LogOutput,
    private readonly bound?: LogFields,
  ) {
    super();
  }

  debug(message: string, fields?: LogFields): void {
    this.write('debug', message, fields);
  }

  info(message: string, fields?: LogFields): void {
    this.write('info', message, fields);
  }

  warn(message: string, fields?: LogFields): void {
    this.write('warn', message, fields);
  }

  error(message: string, error: unknown, fields?: LogFields): void {
    this.write('error', message, fields, error);
  }

  child(fields: LogFields): AppLogger {
    return new OutputLogger(this.output, { ...this.bound, ...fields });
  }

  flush(): Promise<void> {
    return this.output.writer.flush();
  }

  write(level: Level, message: string, fields?: LogFields, error?: unknown): void {
    const { logger, format } = this.output;
    if (!logger.isLevelEnabled(level)) return;
    try {
      // A field under the message's key would be hidden by `message`, so it is renamed.
      const { msg, ...line }: Record<string, unknown> = { ...this.bound, ...fields };
      if (msg !== undefined) line._msg = msg;
      if (line[format.messageKey] !== undefined) {
        line[`_${format.messageKey}`] = line[format.messageKey];
        delete line[format.messageKey];
      }
      if (error !== undefined) line.err = error;
      logger[level](line, message);
    } catch (failure) {
      logger[level]({ err: error, log_error: failure }, message);
    }
  }
}

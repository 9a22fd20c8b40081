import { type Provider, Scope } from '@nestjs/common';
import { addLogFields, type LogFields, runInContext } from 'nest-keel/context';
import {
  getLoggerToken,
  Logger,
  LoggerModule,
  PARAMS_PROVIDER_TOKEN,
  PinoLogger,
} from 'nestjs-pino';
import { LogOutput } from '../output/log-output.js';
import { currentOutput } from './current-output.js';

/**
 * A `PinoLogger` that looks up its output for each line, and keeps fields in nest-keel's context.
 * nestjs-pino's own would use the first application's logger for the whole process, and would keep
 * fields in a request scope that `AppLogger` cannot see.
 */
class ContextPinoLogger extends PinoLogger {
  constructor(private readonly own: LogOutput) {
    // `useExisting` keeps the base class from resetting `PinoLogger.root`.
    super({ pinoHttp: { logger: own.logger }, useExisting: true });
  }

  override get logger(): PinoLogger['logger'] {
    return (currentOutput() ?? this.own).logger;
  }

  override assign(fields: LogFields): void {
    addLogFields(fields);
  }

  override runInContext<T>(fn: () => T, options?: { bindings?: LogFields }): T {
    return runInContext({ fields: options?.bindings }, fn);
  }
}

/** The providers of nestjs-pino's `LoggerModule`, with one for each `@InjectPinoLogger` so far. */
export function pinoProviders(): Provider[] {
  const named = (LoggerModule.forRoot().providers ?? []).filter(
    (provider) => 'provide' in provider && String(provider.provide).startsWith(getLoggerToken('')),
  );
  return [
    ...named,
    Logger,
    { provide: PARAMS_PROVIDER_TOKEN, useValue: {} },
    {
      provide: PinoLogger,
      scope: Scope.TRANSIENT,
      inject: [LogOutput],
      useFactory: (output: LogOutput) => new ContextPinoLogger(output),
    },
  ];
}

/** Points `PinoLogger.root`, through which applications change the level, at `output`. */
export function setPinoRoot(output: LogOutput): void {
  Object.assign(PinoLogger, { root: output.logger });
}

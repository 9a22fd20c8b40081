import { type Provider, Scope } from '@nestjs/common';
import { addLogFields, type LogFields, runInContext } from 'nest-keel/context';
import {
  getLoggerToken,
  Logger,
  LoggerModule,
  PARAMS_PROVIDER_TOKEN,
  PinoLogger,
} from 'nestjs-pino';
import { LogOutput } from '../log-output.js';
import { currentOutput } from './current-output.js';

/**
 * nestjs-pino keeps the first application's logger for the whole process, and its request scope is
 * not our context. This one looks its output up for each line.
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

/** What nestjs-pino's own module provides, for the `@InjectPinoLogger` names loaded so far too. */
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

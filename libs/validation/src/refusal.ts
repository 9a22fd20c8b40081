import type { ModulesContainer } from '@nestjs/core';
import type { LogSink } from 'nest-keel/context';
import type { AppError } from 'nest-keel/errors';
import { adaptError } from 'nest-keel/http-server';
import { isNil, optionsToken } from '#internal';
import { modulesProviding } from '#nest-internals/module-records';
import type { ValidationSettings } from './validation.options.js';
import { invalidArgument, type Violation } from './violations.js';

/** Makes what the pipe throws, from the options `status` and `exceptionFactory`. */
export class Refusals {
  /**
   * With `errorFormat: 'nest'`, a reply's `message` lists every violation, as that of Nest's pipe
   * does. Without `HttpServerModule` it is the first violation, which clients rely on being text.
   */
  private readonly listsMessages: boolean;

  constructor(
    private readonly settings: ValidationSettings,
    private readonly modules: ModulesContainer,
    private readonly sink: LogSink,
  ) {
    this.listsMessages = modulesProviding(modules, optionsToken('HttpServerModule')).length > 0;
  }

  /** Always rejects. `cause` is the error of a `@Transform`, if one threw. */
  async refuse(violations: Violation[], cause: unknown): Promise<never> {
    const { exceptionFactory } = this.settings;
    if (exceptionFactory) {
      const own = await exceptionFactory(violations);
      if (!isNil(own)) throw this.adapt(own);
      this.sink.warn('The exceptionFactory of ValidationModule returned no error');
    }
    const error = this.withStatus(invalidArgument(violations, cause));
    throw this.adapt(error, violations);
  }

  /** Makes an `AppError` an `HttpException` too, where the application's filters expect that. */
  adapt(error: unknown, violations?: Violation[]): unknown {
    const listed = this.listsMessages ? violations : undefined;
    return adaptError(
      error,
      this.modules,
      listed?.map(({ message }) => message),
    );
  }

  /** The code stays `INVALID_ARGUMENT`, which is what the other transports go by. */
  private withStatus(error: AppError): AppError {
    const { status } = this.settings;
    if (status === error.status) return error;
    return Object.defineProperty(error, 'status', {
      value: status,
      writable: true,
      configurable: true,
    });
  }
}

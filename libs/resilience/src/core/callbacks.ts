import { types } from 'node:util';
import type { LogSink } from 'nest-keel/context';

/** Calls a user's functions so that whatever they throw is logged and goes no further. */
export class Callbacks {
  constructor(
    private readonly policy: string,
    private readonly logger: LogSink,
  ) {}

  /** Calls a listener such as `onRetry`. It may be async, and is not awaited. */
  notify<Args extends unknown[]>(
    option: string,
    listener: ((...args: Args) => unknown) | undefined,
    ...args: Args
  ): void {
    try {
      const result = listener?.(...args);
      if (types.isPromise(result)) result.catch((error) => this.report(option, error));
    } catch (error) {
      this.report(option, error);
    }
  }

  /** Calls a function such as `retryIf` for its result. Returns `undefined` if it throws or is async. */
  ask<Arg, Result>(option: string, callback: (arg: Arg) => Result, arg: Arg): Result | undefined {
    try {
      const result = callback(arg);
      if (!types.isPromise(result)) return result;
      result.catch((error) => this.report(option, error));
      throw new TypeError(`${option} must answer at once, but gave a promise`);
    } catch (error) {
      this.report(option, error);
      return undefined;
    }
  }

  report(option: string, error: unknown): void {
    this.logger.error(`The ${option} callback of "${this.policy}" failed`, error, {
      policy: this.policy,
    });
  }
}

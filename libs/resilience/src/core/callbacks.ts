import { types } from 'node:util';
import type { LogSink } from 'nest-keel/context';

/** Calls a user's functions so that whatever they throw is logged and goes no further. */
export class Callbacks {
  constructor(
    private readonly policy: string,
    private readonly logger: LogSink,
  ) {}

  /** For a listener, which may be async and is not awaited. */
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

  /** For a function whose answer is needed now. Gives `undefined` when it has none. */
  ask<Arg, Answer>(option: string, question: (arg: Arg) => Answer, arg: Arg): Answer | undefined {
    try {
      const answer = question(arg);
      if (!types.isPromise(answer)) return answer;
      answer.catch((error) => this.report(option, error));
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

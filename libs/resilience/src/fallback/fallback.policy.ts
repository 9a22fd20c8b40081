import type { Cancellation } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { OptionChecker } from '#internal';
import { BasePolicy } from '../core/base.policy.js';
import { checkFactory } from '../core/environment.js';
import { isTransient } from '../core/is-transient.js';
import type { Call, Policy, PolicyEnvironment, Work } from '../core/policy.js';
import {
  checkFallback,
  type FallbackHandler,
  type FallbackOptions,
  type FallbackSettings,
} from './fallback.options.js';

/** Answers a transient failure with what `handler(error, ...args)` gives. */
export function fallback<Substitute>(
  handler: FallbackHandler<Substitute>,
  options: FallbackOptions & PolicyEnvironment = {},
): Policy<Substitute> {
  new OptionChecker('fallback').required('handler', handler).function('handler', handler);
  checkFactory('fallback', options, checkFallback);
  return new Substitution<Substitute>({ ...options, handler });
}

export class Substitution<Substitute> extends BasePolicy<Substitute> {
  constructor(private readonly settings: FallbackSettings & PolicyEnvironment) {
    super('fallback', settings);
  }

  protected run<T>(
    fn: Work<T>,
    call: Call,
    cancellation: Cancellation | undefined,
  ): Promise<T | Substitute> {
    return this.observe<T, T | Substitute>(fn, call, this.succeed, (error) => {
      const { when = isTransient } = this.settings;
      if (cancellation?.aborted || !this.callbacks.ask('when', when, error)) {
        return this.fail(error, cancellation);
      }
      return this.observe(
        () => this.substitute(error, call),
        call,
        (value) => {
          this.counters.fallbacks++;
          return value;
        },
        (failure) => this.fail(failure, cancellation),
      );
    });
  }

  private substitute(error: unknown, { self, args = [] }: Call): Promise<Substitute> {
    const { handler } = this.settings;
    const method = typeof handler === 'function' ? handler : Reflect.get(Object(self), handler);
    if (typeof method === 'function') return method.call(self, error, ...args);
    const message = `@Fallback "${this.name}": there is no method ${String(handler)}`;
    throw AppError.wrap(error, 'UNIMPLEMENTED', message);
  }
}

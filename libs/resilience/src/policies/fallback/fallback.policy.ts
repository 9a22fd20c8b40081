import type { Cancellation } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { OptionChecker } from '#internal';
import { BasePolicy } from '../../core/base.policy.js';
import { checkFactory, type PolicyDefinition } from '../../core/policy-definition.js';
import { isTransient } from '../../error-judging/is-transient.js';
import type { PolicyCall, Policy, PolicyEnvironment, PolicyWork } from '../../core/policy.js';
import {
  checkFallback,
  checkFallbackMethod,
  type FallbackHandler,
  type FallbackOptions,
  type FallbackSettings,
} from './fallback.options.js';

/** After a transient failure, returns the result of `handler(error, ...args)` instead. */
export function fallback<Substitute>(
  handler: FallbackHandler<Substitute>,
  options: FallbackOptions & PolicyEnvironment = {},
): Policy<Substitute> {
  new OptionChecker('fallback').required('handler', handler).function('handler', handler);
  checkFactory('fallback', options, checkFallback);
  return new FallbackPolicy<Substitute>({ ...options, handler });
}

export const FALLBACK: PolicyDefinition<FallbackSettings> = {
  create: (options) => new FallbackPolicy(options),
  check: checkFallback,
  required: ['handler'],
  metrics: ['fallbacks'],
  hiddenFromRegistry: true,
  checkInstance: checkFallbackMethod,
};

export class FallbackPolicy<Substitute> extends BasePolicy<Substitute> {
  constructor(private readonly settings: Readonly<FallbackSettings> & PolicyEnvironment) {
    super('fallback', settings);
  }

  protected run<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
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

  private substitute(error: unknown, { self, args = [] }: PolicyCall): Promise<Substitute> {
    const { handler } = this.settings;
    const method: unknown =
      typeof handler === 'function' ? handler : Reflect.get(Object(self), handler);
    if (typeof method === 'function')
      return method.call(self, error, ...args) as Promise<Substitute>;
    const message = `@Fallback "${this.name}": there is no method ${String(handler)}`;
    throw AppError.wrap(error, 'UNIMPLEMENTED', message);
  }
}

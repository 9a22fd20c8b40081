import { OptionChecker } from '#internal';
import type { NamedPolicyOptions } from '../../core/policy.js';

/** Returns the value to use instead of a failed call's. It gets the error, then the call's arguments. */
export type FallbackHandler<Substitute = unknown> = {
  // A method's parameters are bivariant, which lets a handler name its own argument types.
  handle(error: unknown, ...args: unknown[]): Substitute | PromiseLike<Substitute>;
}['handle'];

/** The options of `fallback` and `@Fallback`. */
export interface FallbackOptions extends NamedPolicyOptions {
  /** Whether to fall back on this error. Default: `isTransient`. */
  when?(error: unknown): boolean;
}

/** The options together with the handler, which for a decorator may be the name of a method. */
export interface FallbackSettings extends FallbackOptions {
  handler: FallbackHandler | string | symbol;
}

export function checkFallback(place: string, options: Partial<FallbackSettings>): void {
  const { handler } = options;
  const isHandler = ['function', 'string', 'symbol'].includes(typeof handler);
  new OptionChecker(place)
    .keys('options', options, ['name', 'when', 'handler'])
    .string('name', options.name)
    .function('when', options.when)
    .that('handler', handler, isHandler, "a function or a method's name");
}

/** Throws when `handler` is the name of a method that `instance` does not have. */
export function checkFallbackMethod(
  place: string,
  { handler }: FallbackSettings,
  instance: object,
): void {
  if (typeof handler === 'function' || typeof Reflect.get(instance, handler) === 'function') return;
  throw new TypeError(`${place}: there is no method ${String(handler)} to fall back on`);
}

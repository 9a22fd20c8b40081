import { UseInterceptors } from '@nestjs/common';
import { OptionChecker, replaceMethod } from '#internal';
import { HandlerRun } from './handler/handler-run.js';
import { HANDLER_RULE, type HandlerRule, ruleOf } from './handler/idempotent-handlers.js';
import { IdempotencyInterceptor } from './idempotency.interceptor.js';

/** The options of `@Idempotent`. */
export interface IdempotentOptions {
  /** Answers 400 to a request without an `Idempotency-Key`. Default: false. */
  required?: boolean;
}

/**
 * Runs a route's handler once for each `Idempotency-Key`, and gives a repeat the first answer.
 * It acts after the guards, and needs `IdempotencyModule`.
 */
export function Idempotent(options: IdempotentOptions = {}): MethodDecorator {
  return (target, name, descriptor: PropertyDescriptor | undefined) => {
    if (typeof target === 'function' || typeof descriptor?.value !== 'function') {
      throw new TypeError('@Idempotent belongs on a method that handles a route');
    }
    const place = `@Idempotent on ${target.constructor.name}.${String(name)}`;
    new OptionChecker(place)
      .keys('options', options, ['required'])
      .boolean('required', options.required);
    if (ruleOf(descriptor.value as object)) throw new TypeError(`${place}: it is written twice`);

    const rule: HandlerRule = { required: options.required ?? false };
    replaceMethod(
      descriptor,
      (method) =>
        function (...args) {
          return HandlerRun.follow(rule, () => method.apply(this, args));
        },
      // Around `@Timeout`, it would take the timeout for the end of the method.
      { innermost: true },
    );
    Reflect.defineMetadata(HANDLER_RULE, rule, descriptor.value as object);
    Reflect.defineMetadata(HANDLER_RULE, rule, target, name);
    UseInterceptors(IdempotencyInterceptor)(target, name, descriptor);
  };
}

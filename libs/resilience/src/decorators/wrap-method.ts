import type { Observable } from 'rxjs';
import { replaceMethod } from '#internal';
import { looksObservable } from '../core/invoke.js';
import type { PolicyCall, Policy } from '../core/policy.js';
import { executeObservable } from './execute-observable.js';

/** Decorates a method that returns a Promise or an Observable. */
export type PolicyDecorator = <
  Method extends (...args: never[]) => PromiseLike<unknown> | Observable<unknown>,
>(
  target: object,
  key: string | symbol,
  descriptor: TypedPropertyDescriptor<Method>,
) => void;

type Method = (this: unknown, ...args: unknown[]) => unknown;

/** The method that a decorator is applied to. */
export interface DecoratedMethod {
  readonly prototype: object;
  readonly method: string;
  /** For messages: `@Retry on Payments.charge`. */
  readonly place: string;
}

/** Makes a decorator. `prepare` runs as the class loads, and returns the lookup of an object's policy. */
export function wrapMethod(
  decorator: string,
  prepare: (method: DecoratedMethod) => (self: unknown) => Policy<unknown>,
): PolicyDecorator {
  return (target, key, given) => {
    const descriptor = given as PropertyDescriptor | undefined;
    const isStatic = typeof target === 'function';
    const owner = isStatic ? target.name : target.constructor.name;
    const place = `${decorator} on ${key === undefined ? owner : `${owner}.${String(key)}`}`;
    if (isStatic || typeof descriptor?.value !== 'function') {
      throw new TypeError(
        `${place}: it goes on an instance method, not on a class, property, accessor or static method`,
      );
    }
    const policyOf = prepare({ prototype: target, method: String(key), place });
    const returnType = Reflect.getMetadata('design:returntype', target, key) as
      { prototype?: unknown } | undefined;
    const wrap = looksObservable(returnType?.prototype) ? wrapObservable : wrapPromise;
    replaceMethod(descriptor, (original) => wrap(original, policyOf));
  };
}

function wrapPromise(original: Method, policyOf: (self: unknown) => Policy<unknown>): Method {
  return function (...args) {
    const call: PolicyCall = { args, self: this, method: original };
    try {
      return policyOf(this).execute(() => original.apply(this, args), call);
    } catch (error) {
      return Promise.reject(error);
    }
  };
}

function wrapObservable(original: Method, policyOf: (self: unknown) => Policy<unknown>): Method {
  return function (...args) {
    const source = (): unknown => original.apply(this, args);
    return executeObservable(() => policyOf(this), source, { args, self: this, method: original });
  };
}

import { randomUUID } from 'node:crypto';
import { types } from 'node:util';
import { replaceMethod } from '#internal';
import { runInContext } from './context.js';
import { type Frame, store } from './store.js';

/**
 * Runs each call of a method in a context of its own, with a fresh request id and nothing inherited
 * from its caller. Put it on a cron job, a queue consumer or a message handler. Its place among the
 * method's other decorators does not matter.
 */
export function InContext(): MethodDecorator {
  return (target, key, descriptor: PropertyDescriptor | undefined) => {
    if (typeof descriptor?.value !== 'function') {
      const owner = typeof target === 'function' ? target.name : target.constructor.name;
      const place = key === undefined ? owner : `${owner}.${String(key)}`;
      throw new TypeError(
        `@InContext on ${place}: it goes on a method, not on a class, property or accessor`,
      );
    }
    replaceMethod(
      descriptor,
      (method) =>
        function (...args) {
          return runInContext({ root: true, requestId: randomUUID() }, () =>
            keepContext(method.apply(this, args), store.getStore()!),
          );
        },
      // Inside a policy it would give each retry another id, and hide the signal of a timeout.
      { outermost: true },
    );
  };
}

/** An Observable does its work when Nest subscribes to it, which is after the method has returned. */
function keepContext(result: unknown, frame: Frame): unknown {
  if (types.isPromise(result)) return result.then((value) => keepContext(value, frame));
  if (!isObservable(result)) return result;
  const subscribe = (...args: unknown[]): unknown =>
    store.run(frame, () => result.subscribe(...args));
  // Derived from `result`, so that this library need not load RxJS.
  return Object.create(result, { subscribe: { value: subscribe } });
}

function isObservable(value: unknown): value is { subscribe(...args: unknown[]): unknown } {
  const { subscribe, pipe } = Object(value) as Record<string, unknown>;
  return typeof subscribe === 'function' && typeof pipe === 'function';
}

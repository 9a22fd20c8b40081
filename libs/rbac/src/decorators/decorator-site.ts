import type { Type } from '@nestjs/common';

/** What a decorator was put on: a class, or one of its methods. */
export interface DecoratorSite {
  readonly type: Type;
  readonly method?: { readonly name: string; readonly fn: object };
  /** Starts an error message, as in `@Public on Todos.list`. */
  readonly place: string;
}

/** Makes a decorator for a class or an instance method. On any other member it throws. */
export function handlerDecorator(
  label: string,
  apply: (site: DecoratorSite) => void,
): ClassDecorator & MethodDecorator {
  return (target: object, name?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const type = (typeof target === 'function' ? target : target.constructor) as Type;
    const place = `${label} on ${type.name}${name === undefined ? '' : `.${String(name)}`}`;
    if (name === undefined && descriptor === undefined) return apply({ type, place });
    const fn: unknown = descriptor?.value;
    if (target === type || typeof name !== 'string' || typeof fn !== 'function') {
      throw new TypeError(`${place}: it belongs on a class or on a handler method`);
    }
    apply({ type, method: { name, fn }, place });
  };
}

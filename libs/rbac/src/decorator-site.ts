import type { Type } from '@nestjs/common';

/** Where a decorator stands: on a class, or on its method. */
export interface DecoratorSite {
  readonly type: Type;
  readonly method?: { readonly name: string; readonly fn: object };
  /** For messages: `@Public on Todos.list`. */
  readonly place: string;
}

/** Makes a decorator for a class or an instance method, which refuses to stand anywhere else. */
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

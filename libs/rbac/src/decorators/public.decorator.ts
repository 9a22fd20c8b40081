import type { ExecutionContext } from '@nestjs/common';
import { handlerDecorator } from './decorator-site.js';

const PUBLIC = 'nest-keel:rbac:public';

/**
 * Exempts a handler, or every handler of a class and its subclasses, from authentication. Its
 * credentials are not read; use `@OptionalAuth()` to know a caller who is signed in.
 */
export function Public(): ClassDecorator & MethodDecorator {
  return handlerDecorator('@Public', ({ type, method }) =>
    Reflect.defineMetadata(PUBLIC, true, method?.fn ?? type),
  );
}

/** Whether the handler is `@Public()`. An authentication guard of your own asks this first. */
export function isPublic(context: ExecutionContext): boolean {
  return isMarkedPublic(context.getHandler()) || isMarkedPublic(context.getClass());
}

export function isMarkedPublic(classOrMethod: object): boolean {
  return Reflect.hasMetadata(PUBLIC, classOrMethod);
}

import type { ExecutionContext } from '@nestjs/common';
import { handlerDecorator } from './decorator-site.js';

const OPTIONAL_AUTH = 'nest-keel:rbac:optional-auth';

/**
 * Lets a request without credentials reach a handler, or all those of a class, with no identity.
 * Good credentials give an identity, and bad ones are still 401. A permission rule or `@Public()`
 * on the same handler stops the boot.
 */
export function OptionalAuth(): ClassDecorator & MethodDecorator {
  return handlerDecorator('@OptionalAuth', ({ type, method }) =>
    Reflect.defineMetadata(OPTIONAL_AUTH, true, method?.fn ?? type),
  );
}

/** Whether the handler is `@OptionalAuth()`. Your own guard asks this when it finds no credentials. */
export function isOptionalAuth(context: ExecutionContext): boolean {
  return isMarkedOptionalAuth(context.getHandler()) || isMarkedOptionalAuth(context.getClass());
}

export function isMarkedOptionalAuth(classOrMethod: object): boolean {
  return Reflect.hasMetadata(OPTIONAL_AUTH, classOrMethod);
}

import {
  type CanActivate,
  type ExecutionContext,
  HttpException,
  type Type,
  UnauthorizedException,
} from '@nestjs/common';
import { isObservable, lastValueFrom } from 'rxjs';
import { OptionChecker } from '#internal';
import { isOptionalAuth } from '../decorators/optional-auth.decorator.js';
import { isPublic } from '../decorators/public.decorator.js';
import type { GuardedRequest } from '../rbac.options.js';
import { httpRequestOf } from './http-request.js';

/** For `passportGuard`. */
export interface PassportGuardOptions {
  /**
   * Whether the request carries credentials for the strategy. On an `@OptionalAuth()` handler, a
   * refused request without any passes as anonymous. Default: it has an `Authorization` header.
   */
  hasCredentials?(this: void, request: GuardedRequest): boolean;
}

/** The part of `AuthGuard` from `@nestjs/passport` that the subclass overrides. */
interface PassportAuthGuard extends CanActivate {
  getRequest(context: ExecutionContext): unknown;
}

/**
 * Extends a Passport guard, such as `AuthGuard('jwt')`, so that it honours `@Public()` and
 * `@OptionalAuth()` and finds the request of a GraphQL resolver. It refuses other transports, which
 * have no request.
 */
export function passportGuard(
  guard: Type<CanActivate>,
  options: PassportGuardOptions = {},
): Type<CanActivate> {
  const prototype: unknown = (guard as Type | undefined)?.prototype;
  const check = new OptionChecker('passportGuard');
  if (typeof (prototype as Partial<PassportAuthGuard> | undefined)?.getRequest !== 'function') {
    check.fail('the guard', "a class from @nestjs/passport, such as AuthGuard('jwt')", guard);
  }
  const { hasCredentials } = options;
  check.keys('options', options, ['hasCredentials']).function('hasCredentials', hasCredentials);

  return class PassportGuard extends (guard as Type<PassportAuthGuard>) {
    override async canActivate(context: ExecutionContext): Promise<boolean> {
      if (isPublic(context)) return true;
      const request = httpRequestOf(context);
      try {
        if (!request) throw new UnauthorizedException();
        const result = await super.canActivate(context);
        return isObservable(result) ? await lastValueFrom(result) : result;
      } catch (error) {
        const isRefusal = error instanceof HttpException && error.getStatus() === 401;
        if (!isRefusal || !isOptionalAuth(context)) throw error;
        if (request && (hasCredentials?.(request) ?? request.headers.authorization)) throw error;
        return true;
      }
    }

    override getRequest(context: ExecutionContext): unknown {
      return context.getType() === 'http' ? super.getRequest(context) : httpRequestOf(context);
    }
  };
}

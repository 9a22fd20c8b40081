import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import { INTERCEPTORS_METADATA } from '@nestjs/common/constants.js';
import type { Observable } from 'rxjs';
import { runAsCaller } from './caller.js';

/** Carries a message's identity from its guards, which cannot open a scope, into its handler. */
class MessageCallerInterceptor implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    return runAsCaller(context, () => next.handle());
  }
}

const interceptor = new MessageCallerInterceptor();

export function carryCallerInto(handler: object): void {
  const present: unknown[] = Reflect.getMetadata(INTERCEPTORS_METADATA, handler) ?? [];
  if (present.includes(interceptor)) return;
  Reflect.defineMetadata(INTERCEPTORS_METADATA, [interceptor, ...present], handler);
}

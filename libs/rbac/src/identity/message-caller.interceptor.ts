import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import type { Observable } from 'rxjs';
import { interceptorsOf, setInterceptors } from '#nest-internals/handlers/enhancers';
import { runAsCaller } from './caller.js';

/**
 * Makes `currentIdentity()` work in a WebSocket or RPC handler. A guard cannot open an async scope
 * around the handler, so this interceptor opens one with the identity that the guard set.
 */
class MessageCallerInterceptor implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    return runAsCaller(context, () => next.handle());
  }
}

const interceptor = new MessageCallerInterceptor();

export function addMessageCallerInterceptor(handler: object): void {
  const present = interceptorsOf(handler);
  if (!present.includes(interceptor)) setInterceptors(handler, [interceptor, ...present]);
}

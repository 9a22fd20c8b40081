import type { NestInterceptor } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { missingInternal } from '#internal';
import { interceptorsOf, setInterceptors } from './enhancers.js';

// Nest runs the global interceptors, then a controller's, then a handler's. To be outermost, an
// interceptor must lead each list. An empty list stays empty, since a route without any
// interceptor takes a faster path.

/** Puts `interceptor` first among those of a class or a handler function, if it has any. */
export function leadInterceptors(holder: object, interceptor: object): void {
  const present = interceptorsOf(holder);
  if (present.length === 0) return;
  setInterceptors(holder, [interceptor, ...present.filter((other) => other !== interceptor)]);
}

/** Puts `interceptor` first among the global ones, if there are any when Nest reads the list. */
export function leadGlobalInterceptors(
  config: ApplicationConfig,
  interceptor: NestInterceptor,
): void {
  if (typeof config.getGlobalInterceptors !== 'function') {
    throw missingInternal('@nestjs/core', 'ApplicationConfig.getGlobalInterceptors');
  }
  const read = config.getGlobalInterceptors.bind(config);
  config.getGlobalInterceptors = () => {
    // Nest's own array, because other packages add to it through this method.
    const list = read();
    const isEmpty = list.length + config.getGlobalRequestInterceptors().length === 0;
    if (isEmpty || list[0] === interceptor) return list;
    list.splice(0, list.length, interceptor, ...list.filter((other) => other !== interceptor));
    return list;
  };
}

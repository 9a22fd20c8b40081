import type { AbstractHttpAdapter } from '@nestjs/core';
import { missingInternal } from '#internal';

/** Calls `listener` with the options of `app.enableCors()`, or those of the `cors` option of `create`. */
export function onEnableCors(
  adapter: AbstractHttpAdapter,
  listener: (options: unknown) => void,
): void {
  if (typeof adapter.enableCors !== 'function') {
    throw missingInternal('@nestjs/core', "the HTTP adapter's enableCors");
  }
  const original = adapter.enableCors.bind(adapter);
  adapter.enableCors = (options: unknown, ...rest) => {
    listener(options);
    return original(options, ...rest) as unknown;
  };
}

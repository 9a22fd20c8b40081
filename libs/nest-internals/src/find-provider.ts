import type { InjectionToken } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { UnknownElementException } from '@nestjs/core/errors/exceptions/unknown-element.exception.js';
import { missingInternal } from '#internal';

/**
 * The provider for `token` from any module, or `undefined` if the application has none. Any other
 * failure, such as asking for a request-scoped provider, is thrown: its message names the fix.
 */
export function findProvider(modules: ModuleRef, token: InjectionToken): unknown {
  try {
    return modules.get(token, { strict: false });
  } catch (error) {
    if (error instanceof UnknownElementException) return undefined;
    throw error;
  }
}

if (typeof UnknownElementException !== 'function') {
  throw missingInternal('@nestjs/core', 'the class UnknownElementException');
}

import type { PolicyCall, PolicyWork } from './policy.js';

/** The same test as RxJS's `isObservable`, repeated here so that the policies need not load RxJS. */
export function looksObservable(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  const shape: { lift?: unknown; subscribe?: unknown } = value;
  return typeof shape.lift === 'function' && typeof shape.subscribe === 'function';
}

export function undeclaredObservableError(policy: string): TypeError {
  return new TypeError(
    `"${policy}" got an Observable where it expected a promise. Declare the method's return type ` +
      'as Observable<T> (not async, and imported without "type"), or return lastValueFrom(...)',
  );
}

/** Calls `fn`, turning a synchronous throw into a rejection. A promise passes through as it is. */
export function invoke<T>(fn: PolicyWork<T>): Promise<T> {
  try {
    return Promise.resolve(fn());
  } catch (error) {
    return Promise.reject(error);
  }
}

/** Whether work that should give a promise gave an Observable. It has not run, so it is no success. */
export function isUndeclaredObservable(value: unknown, call: PolicyCall): boolean {
  return looksObservable(value) && !call.hasEmitted;
}

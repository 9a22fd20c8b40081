import { store } from './store.js';

/** A typed slot in the context. */
export interface ContextKey<T> {
  readonly name: string;
  get(): T | undefined;
  /** Holds for the current scope and its later children. Throws outside a scope. */
  set(value: T): void;
}

/**
 * Makes a slot. Keys of one name are the same slot, which lets the ESM and CommonJS copies of a
 * library agree, so give the name a prefix of your own.
 */
export function contextKey<T>(name: string): ContextKey<T> {
  return {
    name,
    get: () => store.getStore()?.scope?.values?.get(name) as T | undefined,
    set(value) {
      const scope = store.getStore()?.scope;
      if (!scope)
        throw new Error(`Cannot set "${name}" outside a context: wrap the call in runInContext`);
      scope.values = new Map(scope.values).set(name, value);
    },
  };
}

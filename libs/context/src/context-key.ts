import { store } from './store.js';

/** A typed value of your own in the context, such as the tenant. */
export interface ContextKey<T> {
  readonly name: string;
  get(): T | undefined;
  /** Sets the value for the current scope and for children opened later. Throws outside a scope. */
  set(value: T): void;
}

/**
 * Makes a `ContextKey`. Keys with the same name share one value, so that the ESM and CommonJS
 * copies of a library agree. Give the name a prefix of your own to avoid a clash.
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

import type { PolicyCatalog } from './policy-catalog.js';
import { processWideCatalog } from './process-wide.js';

/** The token of an application's `PolicyCatalog`. */
export const CATALOG: unique symbol = Symbol.for('nest-keel.PolicyCatalog');

/** The token of an application's `CatalogBinding`, and the property under which an instance holds it. */
export const BINDING: unique symbol = Symbol.for('nest-keel.PolicyBinding');

/**
 * Injected into each decorated object, so that its decorators find their application's catalog.
 * The catalog is not injected directly: it depends on the module's options, which may come from a
 * decorated provider, and Nest 11 hangs on such a cycle. A binding depends on nothing.
 */
export class CatalogBinding {
  /** Distinguishes a real binding from the mock that a test's automatic mocker injects instead. */
  readonly brand = BINDING;
  catalog: PolicyCatalog | undefined;
}

/** The catalog of the application that `instance` belongs to, or else the process-wide one. */
export function catalogOf(instance: { readonly [BINDING]?: CatalogBinding }): PolicyCatalog {
  const binding = instance[BINDING];
  return (binding?.brand === BINDING && binding.catalog) || processWideCatalog();
}

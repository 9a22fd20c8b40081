import type { PolicyCatalog } from './policy-catalog.js';
import { processWideCatalog } from './process-wide.js';

/** The token of an application's `PolicyCatalog`. */
export const CATALOG: unique symbol = Symbol.for('nest-keel.PolicyCatalog');

/** The token of an application's `Binding`, and the property under which an instance holds it. */
export const BINDING: unique symbol = Symbol.for('nest-keel.PolicyBinding');

/**
 * Leads from a decorated instance to its application's catalog. It depends on nothing: the module's
 * options may come from a decorated provider, and on such a cycle Nest 11 waits for ever.
 */
export class Binding {
  /** Tells a binding from what an automatic mocker injects in its place. */
  readonly brand = BINDING;
  catalog: PolicyCatalog | undefined;
}

export function catalogOf(instance: { readonly [BINDING]?: Binding }): PolicyCatalog {
  const binding = instance[BINDING];
  return (binding?.brand === BINDING && binding.catalog) || processWideCatalog();
}

import type { Cancellation } from '../cancellation.js';
import { type Scope, store } from '../store.js';

/** The context keys that say where log lines go and which trace they join. No result depends on them. */
const LOGGING_KEYS = ['nest-keel.logOutput', 'nest-keel.requestTrace'];

/** A scope's values, which note the names that are asked for. */
class WatchedValues extends Map<string, unknown> {
  readonly namesRead = new Set(LOGGING_KEYS);

  override get(name: string): unknown {
    this.namesRead.add(name);
    return super.get(name);
  }
}

/**
 * Runs `work` whose result will go to every caller for whom `keyOf` gives the same key. Of this
 * caller's context keys, its identity among them, `work` sees only those that `keyOf` reads: a
 * result that depended on any other would leak to the rest. The request id and log fields stay,
 * so that the work's log lines lead to the request that started it.
 */
export function runSharedWork<T>(
  cancellation: Cancellation,
  keyOf: () => unknown,
  work: () => T,
): T {
  const outer = store.getStore()?.scope;
  const scope = outer && { ...outer, values: outer.values && valuesReadBy(keyOf, outer) };
  return store.run({ scope, cancellation }, work);
}

function valuesReadBy(reader: () => unknown, scope: Scope): Scope['values'] {
  const values = new WatchedValues(scope.values);
  store.run({ scope: { ...scope, values }, cancellation: undefined }, reader);
  return new Map([...values].filter(([name]) => values.namesRead.has(name)));
}

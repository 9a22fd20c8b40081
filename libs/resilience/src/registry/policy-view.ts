import type { Counters } from '../core/counters.js';
import type { Breaker } from '../policies/circuit-breaker/circuit-breaker.policy.js';
import type { CatalogEntry } from './catalog-entry.js';
import type { PolicyKind } from './policy-kinds.js';

/** @internal What the console reads of an application's policies. */
export interface CatalogView {
  /** `down` while the store fails, so that what is shared carries on in this process alone. */
  readonly store: 'none' | 'up' | 'down';
  readonly policies: readonly PolicyView[];
}

/** @internal One policy, of any kind. It is read on demand, so a call pays nothing for it. */
export interface PolicyView {
  readonly kind: PolicyKind;
  readonly name: string;
  /** Whether the breaker's state, or the rate limit's allowance, is the fleet's. */
  readonly shared: boolean;
  readonly counters: Readonly<Counters>;
  /** The options, after the module's `defaults` and `policies` were applied. */
  readonly options: object;
  /** What the policy holds now, such as `running` and `queued`. Empty for a kind that holds nothing. */
  readonly gauges: Readonly<Record<string, number>>;
  readonly breaker: Breaker | undefined;
}

export function viewOf({ kind, policy, options }: CatalogEntry): PolicyView {
  const { name, counters } = policy;
  const { gauges = {} } = policy as Partial<Pick<PolicyView, 'gauges'>>;
  const breaker = kind === 'circuitBreaker' ? (policy as Breaker) : undefined;
  const shared = breaker ? breaker.linker !== undefined : Reflect.get(options, 'shared') === true;
  return { kind, name, shared, counters, options, gauges, breaker };
}

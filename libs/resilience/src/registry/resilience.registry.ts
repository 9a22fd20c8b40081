import { Inject, Injectable } from '@nestjs/common';
import { OptionChecker } from '#internal';
import type { CacheHandle } from '../policies/cached/cached.policy.js';
import type { CircuitBreakerPolicy } from '../policies/circuit-breaker/circuit-breaker.policy.js';
import { CATALOG } from './binding.js';
import { isDeclared } from './declaration.js';
import type { PolicyCatalog } from './policy-catalog.js';
import {
  checkOptions,
  POLICY_DEFINITIONS,
  POLICY_KINDS,
  type PolicyByKind,
  type PolicyOptionsByKind,
} from './policy-kinds.js';
import type { CatalogView } from './policy-view.js';
import { processWideCatalog, replaceProcessWideCatalog } from './process-wide.js';
import type { ResilienceModuleOptions } from './resilience.options.js';

const OFFERED_KINDS = POLICY_KINDS.filter((kind) => !POLICY_DEFINITIONS[kind].hiddenFromRegistry);

/** An application's policies, for inspection and manual control. */
@Injectable()
export class ResilienceRegistry {
  /** @internal */
  constructor(@Inject(CATALOG) private readonly catalog: PolicyCatalog) {}

  /**
   * The registry of decorated objects that belong to no application. Passing `options` first
   * replaces it with an empty registry that uses them.
   */
  static processWide(options?: ResilienceModuleOptions): ResilienceRegistry {
    return new ResilienceRegistry(
      options ? replaceProcessWideCatalog(options) : processWideCatalog(),
    );
  }

  /** The breaker called `name`; one without a name is called `Class.method`. Throws when there is none. */
  circuit(name: string): CircuitBreakerPolicy {
    const circuits = this.circuits();
    const found = circuits.find((circuit) => circuit.name === name);
    if (found) return found;
    const known = circuits.map((circuit) => `"${circuit.name}"`).join(', ') || 'none';
    throw new Error(`There is no circuit "${name}". The registry has ${known}`);
  }

  /** @internal For the console. */
  view(): CatalogView {
    return this.catalog.view();
  }

  /** Every breaker. */
  circuits(): CircuitBreakerPolicy[] {
    return [...this.catalog.entries.values()]
      .filter(({ kind }) => kind === 'circuitBreaker')
      .map(({ policy }) => policy as unknown as CircuitBreakerPolicy);
  }

  /** The cache called `name`; one without a name is called `Class.method`. Throws when there is none. */
  cache(name: string): CacheHandle {
    const { entries } = this.catalog;
    // A class that is no provider gets its policy at its first call, and until then has no values.
    const find = (): CacheHandle | undefined =>
      entries.get(`cached:${name}`)?.policy as CacheHandle | undefined;
    if (find() || isDeclared('cached', name)) {
      return { invalidate: (key) => find()?.invalidate(key), clear: () => find()?.clear() };
    }
    const caches = [...entries.values()].filter(({ kind }) => kind === 'cached');
    const known = caches.map(({ policy }) => `"${policy.name}"`).join(', ') || 'none';
    throw new Error(`There is no cache "${name}". The registry has ${known}`);
  }

  /**
   * The policy that a decorator of this kind and name would use, with the application's defaults,
   * overrides, clock, logger, metrics and store. It is kept as long as the application.
   */
  policy<Kind extends keyof PolicyByKind>(
    kind: Kind,
    options: PolicyOptionsByKind[Kind] & { name: string },
  ): PolicyByKind[Kind] {
    const place = `registry.policy('${kind}')`;
    const check = new OptionChecker(place)
      .required('kind', kind)
      .oneOf('kind', kind, OFFERED_KINDS);
    checkOptions(place, kind, options);
    check.required('name', options.name);
    return this.catalog.named(kind, options.name, options, place) as unknown as PolicyByKind[Kind];
  }
}

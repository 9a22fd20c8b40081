import { Inject, Injectable } from '@nestjs/common';
import { OptionChecker } from '#internal';
import type { CircuitBreakerPolicy } from './circuit-breaker/circuit-breaker.policy.js';
import type { Policy } from './core/policy.js';
import { CATALOG } from './registry/binding.js';
import type { PolicyCatalog } from './registry/policy-catalog.js';
import { checkOptions, KINDS, type OptionsByKind } from './registry/policy-kinds.js';
import { processWideCatalog, replaceProcessWideCatalog } from './registry/process-wide.js';
import type { ResilienceModuleOptions } from './resilience.options.js';
import type { RetryPolicy } from './retry/retry.policy.js';

interface PolicyByKind {
  retry: RetryPolicy;
  circuitBreaker: CircuitBreakerPolicy;
  timeout: Policy;
  bulkhead: Policy;
  rateLimit: Policy;
  hedge: Policy;
}

const NAMEABLE = Object.keys(KINDS).filter((kind) => kind !== 'fallback');

/** An application's policies, for inspection and manual control. */
@Injectable()
export class ResilienceRegistry {
  /** @internal */
  constructor(@Inject(CATALOG) private readonly catalog: PolicyCatalog) {}

  /**
   * The registry of decorated objects that belong to no application. With `options`, an empty one
   * takes its place first.
   */
  static processWide(options?: ResilienceModuleOptions): ResilienceRegistry {
    return new ResilienceRegistry(
      options ? replaceProcessWideCatalog(options) : processWideCatalog(),
    );
  }

  /** The breaker of this `name`, or `Class.method` for one without. Throws when there is none. */
  circuit(name: string): CircuitBreakerPolicy {
    const circuits = this.circuits();
    const found = circuits.find((circuit) => circuit.name === name);
    if (found) return found;
    const known = circuits.map((circuit) => `"${circuit.name}"`).join(', ') || 'none';
    throw new Error(`There is no circuit "${name}". The registry has ${known}`);
  }

  /** Every breaker. */
  circuits(): CircuitBreakerPolicy[] {
    return [...this.catalog.entries.values()]
      .filter(({ kind }) => kind === 'circuitBreaker')
      .map(({ policy }) => policy as unknown as CircuitBreakerPolicy);
  }

  /**
   * The policy that a decorator of this kind and name would use, with the application's defaults,
   * overrides, clock, logger, metrics and store. It stays for the application's life.
   */
  policy<Kind extends keyof PolicyByKind>(
    kind: Kind,
    options: OptionsByKind[Kind] & { name: string },
  ): PolicyByKind[Kind] {
    const place = `registry.policy('${kind}')`;
    const check = new OptionChecker(place).required('kind', kind).oneOf('kind', kind, NAMEABLE);
    checkOptions(place, kind, options);
    check.required('name', options.name);
    return this.catalog.named(kind, options.name, options, place) as unknown as PolicyByKind[Kind];
  }
}

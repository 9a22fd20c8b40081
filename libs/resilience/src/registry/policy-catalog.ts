import { type Clock, type LogSink, systemClock } from 'nest-keel/context';
import { withDefaults } from '#internal';
import { StoreSession } from '../circuit-store/store-session.js';
import type { BasePolicy } from '../core/base.policy.js';
import type { NamedPolicyOptions } from '../core/policy.js';
import { isSameOption } from '../core/same-option.js';
import {
  checkModuleOptions,
  optionsOf,
  type ResilienceModuleOptions,
} from './resilience.options.js';
import type { CatalogEntry } from './catalog-entry.js';
import { type Declaration, isDeclared } from './declaration.js';
import { checkRequired, POLICY_DEFINITIONS, type PolicyKind } from './policy-kinds.js';
import { type CatalogView, viewOf } from './policy-view.js';
import { reportMetrics } from './report-metrics.js';

/** Creates and holds the policies of one application. Users reach it through `ResilienceRegistry`. */
export class PolicyCatalog {
  readonly entries = new Map<string, CatalogEntry>();
  private readonly declared = new WeakMap<Declaration, WeakMap<object, BasePolicy<unknown>>>();
  private readonly clock: Clock;
  private readonly session: StoreSession | undefined;
  private stopMetrics: (() => void) | undefined;

  constructor(
    private readonly options: ResilienceModuleOptions,
    private readonly logger: LogSink,
  ) {
    checkModuleOptions(options);
    this.clock = options.clock ?? systemClock;
    this.session = options.store && new StoreSession(options.store, this.clock, logger);
  }

  /** The policy of a decorator for instances of `type`. */
  resolve(declaration: Declaration, type: { name: string }): BasePolicy<unknown> {
    return this.declared.get(declaration)?.get(type) ?? this.declare(declaration, type);
  }

  /** The policy of this kind and name, made on first use. */
  named(kind: PolicyKind, name: string, given: object, place: string): BasePolicy<unknown> {
    const options = this.merge(kind, given, name);
    const entry = this.entries.get(`${kind}:${name}`);
    if (!entry) return this.add({ kind, options, place, named: true }, name);
    const definition = POLICY_DEFINITIONS[kind];
    const first = definition.normalize?.(entry.options) ?? entry.options;
    const later = definition.normalize?.(options) ?? options;
    const conflict = Object.keys({ ...first, ...later }).find(
      (option) => !isSameOption(Reflect.get(first, option), Reflect.get(later, option)),
    );
    if (conflict === undefined) {
      definition.reuse?.(entry.policy, options);
      return entry.policy;
    }
    throw new TypeError(
      `${place}: the name "${name}" is also used by ${entry.place}, with another ${conflict}. ` +
        'Give both the same options object, or different names',
    );
  }

  view(): CatalogView {
    const policies = [...this.entries.values()].map(viewOf);
    if (!this.session) return { store: 'none', policies };
    return { store: this.session.store.isDown ? 'down' : 'up', policies };
  }

  async start(): Promise<void> {
    this.stopMetrics ??= reportMetrics(this.entries, this.options.meterProvider);
    await this.session?.start();
  }

  /** Throws for an entry of the module's `policies` that matches no policy, as a misspelt name does. */
  checkOverrides(): void {
    for (const [name, overrides] of Object.entries(this.options.policies ?? {})) {
      for (const [kind, override] of Object.entries(overrides ?? {})) {
        const used = this.entries.get(`${kind}:${name}`)?.named || isDeclared(kind, name);
        if (override === undefined || used) continue;
        throw new TypeError(
          `ResilienceModule: policies.${name}.${kind} overrides nothing, ` +
            `since no ${kind} has { name: '${name}' }`,
        );
      }
    }
  }

  async close(): Promise<void> {
    this.stopMetrics?.();
    await this.session?.close();
  }

  private declare(declaration: Declaration, type: { name: string }): BasePolicy<unknown> {
    const { kind, options, place, method } = declaration;
    const policy =
      options.name === undefined
        ? this.add(
            { kind, options: this.merge(kind, options), place, named: false },
            this.unusedName(kind, `${type.name}.${method}`),
          )
        : this.named(kind, options.name, options, place);
    const byType = this.declared.get(declaration) ?? new WeakMap();
    this.declared.set(declaration, byType.set(type, policy));
    return policy;
  }

  private unusedName(kind: PolicyKind, wanted: string): string {
    for (let count = 1; ; count++) {
      const name = count === 1 ? wanted : `${wanted}#${count}`;
      if (!this.entries.has(`${kind}:${name}`) && !isDeclared(kind, name)) return name;
    }
  }

  /** From weakest to strongest: the kind's defaults, the module's `defaults`, `given`, its `policies`. */
  private merge(kind: PolicyKind, given: NamedPolicyOptions, name?: string): object {
    const { defaults, policies } = this.options;
    const override = name === undefined ? undefined : optionsOf(policies?.[name], kind);
    return [optionsOf(defaults, kind), given, override].reduce<object>(
      (merged, layer) => withDefaults(merged, layer),
      POLICY_DEFINITIONS[kind].defaults ?? {},
    );
  }

  private add(entry: Omit<CatalogEntry, 'policy'>, name: string): BasePolicy<unknown> {
    const { kind, options, place, named } = entry;
    checkRequired(place, kind, options);
    const { clock, logger } = this;
    const all = { ...options, name, clock, logger, random: this.options.random };
    const policy = POLICY_DEFINITIONS[kind].create(all, named ? this.session : undefined);
    this.entries.set(`${kind}:${name}`, { ...entry, policy });
    return policy;
  }
}

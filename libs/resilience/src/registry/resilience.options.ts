import type { MeterProvider } from '@opentelemetry/api';
import type { Clock } from 'nest-keel/context';
import { OptionChecker, optionsToken } from '#internal';
import type { CircuitStore } from '../circuit-store/circuit-store.js';
import { checkEnvironment } from '../core/policy-definition.js';
import {
  checkOptions,
  POLICY_DEFINITIONS,
  POLICY_KINDS,
  type PolicyOptionsByKind,
  type PolicyKind,
} from './policy-kinds.js';

/** Options to override, by kind of policy. A number stands for a timeout's `timeoutMs`. */
export type PolicyOverrides = {
  [Kind in PolicyKind]?:
    Partial<Omit<PolicyOptionsByKind[Kind], 'name'>> | (Kind extends 'timeout' ? number : never);
};

/** The options of `ResilienceModule`. */
export interface ResilienceModuleOptions {
  /** Options for every policy of a kind. A decorator's own options take precedence. */
  defaults?: PolicyOverrides;
  /** Options by a policy's `name`. They take precedence over the decorator's own. */
  policies?: Record<string, PolicyOverrides | undefined>;
  /** Shares named breakers and `shared` rate limits between processes. It is closed at shutdown. Default: none. */
  store?: CircuitStore;
  /** The source of time for all policies. Default: the system clock. */
  clock?: Clock;
  /** Returns a number from 0 up to 1, for the jitter of retries. Default: `Math.random`. */
  random?: () => number;
  /** Receives the policies' metrics. Default: OpenTelemetry's global provider. */
  meterProvider?: MeterProvider;
}

export const RESILIENCE_OPTIONS = optionsToken('ResilienceModule');

const PLACE = 'ResilienceModule';

export function optionsOf(
  overrides: PolicyOverrides | undefined,
  kind: PolicyKind,
): object | undefined {
  const options = overrides?.[kind];
  const { shorthand } = POLICY_DEFINITIONS[kind];
  return shorthand && typeof options === 'number'
    ? { [shorthand]: options }
    : (options as object | undefined);
}

export function checkModuleOptions(options: ResilienceModuleOptions): void {
  const known = ['defaults', 'policies', 'store', 'clock', 'random', 'meterProvider'];
  const check = new OptionChecker(PLACE).keys('options', options, known);
  const { defaults, policies, store, meterProvider } = options;
  check
    .keys('policies', policies, Object.keys(policies ?? {}))
    .hasMethods('store', store, 'a CircuitStore', 'send', 'watch', 'close')
    .hasMethods('meterProvider', meterProvider, 'a MeterProvider', 'getMeter');
  checkEnvironment(PLACE, options);
  checkOverrides('defaults', defaults);
  for (const [name, overrides] of Object.entries(policies ?? {})) {
    checkOverrides(`policies.${name}`, overrides);
  }
}

function checkOverrides(path: string, overrides: PolicyOverrides | undefined): void {
  new OptionChecker(PLACE).keys(path, overrides, POLICY_KINDS);
  for (const kind of POLICY_KINDS) {
    const options = optionsOf(overrides, kind);
    if (options === undefined) continue;
    const place = `${PLACE} ${path}.${kind}`;
    checkOptions(place, kind, options);
    new OptionChecker(place).that('name', Reflect.get(options, 'name'), false, 'left out');
  }
}

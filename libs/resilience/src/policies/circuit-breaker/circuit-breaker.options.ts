import { OptionChecker, withDefaults } from '#internal';
import { isTransient } from '../../error-judging/is-transient.js';
import type { NamedPolicyOptions } from '../../core/policy.js';
import type { CircuitState } from './circuit.js';
import { type ThresholdRule, toRule } from './threshold-rules.js';

/** The options of `circuitBreaker` and `@CircuitBreaker`. */
export interface CircuitBreakerOptions extends NamedPolicyOptions {
  /** The consecutive failures that open it, or `failureRate()` or `errorBurst()`. Default: 5. */
  threshold?: number | ThresholdRule;
  /** Milliseconds open before probing. Default: 30,000. */
  cooldownMs?: number;
  /** Calls in flight while half-open; the rest are refused. Default: 1. */
  probes?: number;
  /** Consecutive probe successes that close it. Default: 1. */
  successes?: number;
  /** Milliseconds after which a silent probe gives up its place. Default: `cooldownMs`. */
  probeTimeoutMs?: number;
  /** Whether an error counts. Default: `isTransient`, less the refusals of other policies. */
  failureIf?(error: unknown): boolean;
  /** Picks a circuit by the call's arguments: one per host, tenant or shard. Default: none. */
  key?(...args: unknown[]): string;
  /** The circuits kept; the least recently used goes first. Default: 1,000. */
  maxKeys?: number;
  /** Called once per transition; for a keyed breaker, with the circuit's key. */
  onStateChange?(from: CircuitState, to: CircuitState, key?: string): unknown;
}

/** What a circuit goes by, with every default filled in. */
export interface CircuitSettings {
  readonly rule: ThresholdRule;
  readonly cooldownMs: number;
  readonly probes: number;
  readonly successes: number;
  readonly probeTimeoutMs: number;
}

export const CIRCUIT_BREAKER_DEFAULTS = {
  threshold: 5,
  cooldownMs: 30_000,
  probes: 1,
  successes: 1,
  failureIf: isTransient,
  maxKeys: 1000,
};

const KEYS = [
  'name',
  ...Object.keys(CIRCUIT_BREAKER_DEFAULTS),
  ...['probeTimeoutMs', 'key', 'onStateChange'],
];

export function checkCircuitBreaker(place: string, options: CircuitBreakerOptions): void {
  new OptionChecker(place)
    .keys('options', options, KEYS)
    .string('name', options.name)
    .duration('cooldownMs', options.cooldownMs)
    .integer('probes', options.probes)
    .integer('successes', options.successes)
    .duration('probeTimeoutMs', options.probeTimeoutMs, { min: 1 })
    .function('failureIf', options.failureIf)
    .function('key', options.key)
    .integer('maxKeys', options.maxKeys, { max: 1_000_000 })
    .function('onStateChange', options.onStateChange);
  if (options.threshold !== undefined) toRule(place, options.threshold);
}

export function toCircuitSettings(options: CircuitBreakerOptions): CircuitSettings {
  const all = withDefaults(CIRCUIT_BREAKER_DEFAULTS, options);
  const { cooldownMs, probes, successes } = all;
  // With a cooldown of 0, probes would give up their places at once and admit everybody.
  const { probeTimeoutMs = cooldownMs || CIRCUIT_BREAKER_DEFAULTS.cooldownMs } = all;
  const rule = toRule('circuitBreaker', all.threshold);
  return { rule, cooldownMs, probes, successes, probeTimeoutMs };
}

import { OptionChecker, withDefaults } from '#internal';
import { isFault, isTransient } from '../../error-judging/is-transient.js';
import type { NamedPolicyOptions } from '../../core/policy.js';
import type { CircuitState } from './circuit.js';
import { type ThresholdRule, toRule } from './threshold-rules.js';

/** The options of `circuitBreaker` and `@CircuitBreaker`. */
export interface CircuitBreakerOptions extends NamedPolicyOptions {
  /** How many failures in a row open the circuit, or a rule from `failureRate()` or `errorBurst()`. Default: 5. */
  threshold?: number | ThresholdRule;
  /** How long the circuit stays open before it lets a probe through. Default: 30,000. */
  cooldownMs?: number;
  /** Makes the cooldown double after each failed probe, up to this. It starts over on closing. Default: no doubling. */
  maxCooldownMs?: number;
  /** How many calls may run at once while half-open; the rest are refused. Default: 1. */
  probes?: number;
  /** How many probes in a row must succeed to close the circuit. Default: 1. */
  successes?: number;
  /** After this long, a probe that has not ended no longer blocks the next. Default: `cooldownMs`. */
  probeTimeoutMs?: number;
  /**
   * Whether an error counts as a failure. Default: `isFault`. Passing `isTransient` itself selects
   * that default, so refusals still do not count.
   */
  failureIf?(error: unknown): boolean;
  /** Picks a circuit by the call's arguments: one per host, tenant or shard. Default: none. */
  key?(...args: unknown[]): string;
  /** How many keyed circuits to keep; the least recently used is dropped. Default: 1,000. */
  maxKeys?: number;
  /** Called once per transition; for a keyed breaker, with the circuit's key. */
  onStateChange?(from: CircuitState, to: CircuitState, key?: string): unknown;
}

/** The settings of a circuit, with every default filled in. */
export interface CircuitSettings {
  readonly rule: ThresholdRule;
  readonly cooldownMs: number;
  /** Set only when the cooldown doubles after a failed probe. */
  readonly maxCooldownMs?: number;
  readonly probes: number;
  readonly successes: number;
  readonly probeTimeoutMs: number;
}

export const CIRCUIT_BREAKER_DEFAULTS = {
  threshold: 5,
  cooldownMs: 30_000,
  probes: 1,
  successes: 1,
  // Stands for the default that `CircuitBreakerOptions.failureIf` describes; it is compared, and not called.
  failureIf: isTransient,
  maxKeys: 1000,
};

/** Gives each default one spelling, so that writing it out is no conflict with leaving it out. */
export function normalizeCircuitBreaker(options: CircuitBreakerOptions): CircuitBreakerOptions {
  const { cooldownMs, maxCooldownMs = cooldownMs } = options;
  const isDefault = options.failureIf === isFault;
  return { ...options, maxCooldownMs, ...(isDefault && { failureIf: isTransient }) };
}

const KEYS = [
  'name',
  ...Object.keys(CIRCUIT_BREAKER_DEFAULTS),
  ...['maxCooldownMs', 'probeTimeoutMs', 'key', 'onStateChange'],
];

export function checkCircuitBreaker(place: string, options: Partial<CircuitBreakerOptions>): void {
  new OptionChecker(place)
    .keys('options', options, KEYS)
    .string('name', options.name)
    .duration('cooldownMs', options.cooldownMs)
    .duration('maxCooldownMs', options.maxCooldownMs)
    .integer('probes', options.probes)
    .integer('successes', options.successes)
    .duration('probeTimeoutMs', options.probeTimeoutMs, { min: 1 })
    .function('failureIf', options.failureIf)
    .function('key', options.key)
    .integer('maxKeys', options.maxKeys, { max: 1_000_000 })
    .function('onStateChange', options.onStateChange);
  checkCooldowns(place, options);
  if (options.threshold !== undefined) toRule(place, options.threshold);
}

function checkCooldowns(place: string, { cooldownMs, maxCooldownMs }: CircuitBreakerOptions): void {
  if (cooldownMs === undefined || maxCooldownMs === undefined) return;
  const canGrow = cooldownMs > 0 || maxCooldownMs === 0;
  new OptionChecker(place)
    .that(
      'maxCooldownMs',
      maxCooldownMs,
      maxCooldownMs >= cooldownMs,
      `at least cooldownMs (${cooldownMs})`,
    )
    .that('cooldownMs', cooldownMs, canGrow, 'above 0, to double towards maxCooldownMs');
}

export function toCircuitSettings(options: CircuitBreakerOptions): CircuitSettings {
  const all = withDefaults(CIRCUIT_BREAKER_DEFAULTS, options);
  // The two cooldowns may come from different layers of options, which meet only here.
  checkCooldowns(all.name === undefined ? 'circuitBreaker' : `Breaker "${all.name}"`, all);
  const { cooldownMs, maxCooldownMs = cooldownMs, probes, successes } = all;
  // With `cooldownMs: 0`, a `probeTimeoutMs` of 0 would let every call through as a probe.
  const { probeTimeoutMs = cooldownMs || CIRCUIT_BREAKER_DEFAULTS.cooldownMs } = all;
  const rule = toRule('circuitBreaker', all.threshold);
  const settings = { rule, cooldownMs, probes, successes, probeTimeoutMs };
  return maxCooldownMs > cooldownMs ? { ...settings, maxCooldownMs } : settings;
}

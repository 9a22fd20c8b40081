import type { Clock } from 'nest-keel/context';
import type { CircuitSettings } from './circuit-breaker.options.js';
import type { CircuitLink, CircuitLinker, LinkedCircuit, ProbeLease } from './circuit-link.js';
import type { CallOutcome, Circuit, CircuitState, CircuitStats } from './circuit.js';
import { createThresholdCounter, type ThresholdCounter } from './threshold-counter.js';

/** What the circuits of one breaker share. */
export interface CircuitOwner {
  readonly name: string;
  readonly settings: CircuitSettings;
  readonly clock: Clock;
  readonly linker: CircuitLinker | undefined;
  /** Called when `circuit` starts a new period. `from` equals `to` when a closed circuit is reset, say. */
  onEnter(circuit: CircuitMachine, from: CircuitState, to: CircuitState): void;
}

/**
 * Permission for one call to pass the breaker. A period is the time between two transitions, and
 * a call's outcome can change the circuit's state only in the period that issued its permit.
 */
export interface Permit {
  readonly period: number;
  /** Set for a probe: the time at which it stops counting towards `probes`. */
  readonly expiresAt?: number;
  lease?: ProbeLease;
}

/** The state machine of one circuit. It holds no timer: reading `state` ends a cooldown that is over. */
export class CircuitMachine implements Circuit, LinkedCircuit {
  readonly name: string;
  readonly settings: CircuitSettings;
  readonly totals = { calls: 0, successes: 0, failures: 0, rejections: 0 };
  /** The permit that all calls share while the circuit is closed; `undefined` in the other states. */
  closedPermit: Permit | undefined = { period: 0 };
  /** The whole length of the present or next cooldown. Failed probes double it, up to `maxCooldownMs`. */
  cooldownMs: number;
  private current: CircuitState = 'closed';
  private period = 0;
  private thresholdCounter: ThresholdCounter;
  private openUntil = 0;
  private probes: Set<Permit> | undefined;
  private probeSuccesses = 0;
  private link: CircuitLink | undefined;
  #lastFailure: unknown;

  constructor(
    private readonly owner: CircuitOwner,
    readonly key: string | undefined,
  ) {
    this.name = owner.name;
    this.settings = owner.settings;
    this.cooldownMs = owner.settings.cooldownMs;
    this.thresholdCounter = createThresholdCounter(owner.settings.rule, owner.clock);
    this.link = owner.linker?.(this);
  }

  get state(): CircuitState {
    if (this.current === 'open' && this.cooldownLeftMs === 0) this.enter('half-open');
    return this.current;
  }

  get stats(): CircuitStats {
    return { ...this.totals };
  }

  get lastFailure(): unknown {
    return this.#lastFailure;
  }

  get cooldownLeftMs(): number {
    return this.current === 'open' ? Math.max(0, this.openUntil - this.owner.clock.now()) : 0;
  }

  isolate(): void {
    this.change('isolate', 'open', Infinity);
  }

  reset(): void {
    this.change('reset', 'closed');
  }

  adopt(state: 'closed' | 'open', cooldownLeftMs = 0, cooldownMs = cooldownLeftMs): void {
    if (cooldownLeftMs !== Infinity) this.cooldownMs = cooldownCovering(cooldownMs, this.settings);
    this.enter(state, cooldownLeftMs);
  }

  /** Issues a permit if the circuit is half-open with room for a probe, or has closed meanwhile. */
  admitProbe(): Promise<Permit | undefined> | Permit | undefined {
    if (this.state !== 'half-open') return this.closedPermit;
    const now = this.owner.clock.now();
    const probes = (this.probes ??= new Set());
    for (const probe of probes) if (probe.expiresAt! <= now) probes.delete(probe);
    if (probes.size >= this.settings.probes) return undefined;

    const permit: Permit = { period: this.period, expiresAt: now + this.settings.probeTimeoutMs };
    probes.add(permit);
    if (!this.link) return permit;
    const take = (lease: ProbeLease | undefined): Permit | undefined => {
      permit.lease = lease;
      if (lease && permit.period === this.period) return permit;
      this.settle(permit, 'ignored');
      return this.closedPermit;
    };
    const lease = this.link.lease();
    return lease && 'then' in lease ? lease.then(take) : take(lease);
  }

  /** Applies the outcome of a call, which may open or close the circuit. */
  settle(permit: Permit, outcome: CallOutcome): void {
    if (permit === this.closedPermit) {
      if (outcome === 'ignored') return;
      const failed = outcome === 'failure';
      this.link?.record(failed);
      if (this.thresholdCounter.record(failed)) this.change('trip', 'open');
      return;
    }
    if (permit.period !== this.period) return permit.lease?.end('ignored');
    this.probes?.delete(permit);
    if (outcome === 'success') this.probeSuccesses++;
    if (outcome === 'failure') this.cooldownMs = doubled(this.cooldownMs, this.settings);
    const closes = this.probeSuccesses >= this.settings.successes;
    const endLease = (): void => permit.lease?.end(outcome);
    if (outcome === 'failure') this.enter('open', undefined, endLease);
    else if (closes) this.enter('closed', undefined, endLease);
    else endLease();
  }

  setLastFailure(error: unknown): void {
    this.#lastFailure = error;
  }

  detach(): void {
    this.link?.detach();
    this.link = undefined;
  }

  private change(why: 'trip' | 'isolate' | 'reset', to: CircuitState, forMs?: number): void {
    this.enter(to, forMs, () => this.link?.announce(why));
  }

  /** Starts a new period. The link is told first, because `onStateChange` may change the state again. */
  private enter(to: CircuitState, forMs = this.cooldownMs, tellLink?: () => void): void {
    const from = this.current;
    this.current = to;
    this.period++;
    this.closedPermit = to === 'closed' ? { period: this.period } : undefined;
    this.probes = undefined;
    this.probeSuccesses = 0;
    if (to === 'open') this.openUntil = this.owner.clock.now() + forMs;
    if (to === 'closed') {
      this.cooldownMs = this.settings.cooldownMs;
      this.thresholdCounter = createThresholdCounter(this.settings.rule, this.owner.clock);
    }
    tellLink?.();
    this.owner.onEnter(this, from, to);
  }
}

function doubled(cooldownMs: number, settings: CircuitSettings): number {
  return Math.min(2 * cooldownMs, settings.maxCooldownMs ?? settings.cooldownMs);
}

/** The first cooldown in the series of doublings that lasts `ms` or more, or else the last one. */
function cooldownCovering(ms: number, settings: CircuitSettings): number {
  let { cooldownMs } = settings;
  // A cooldown that went through the store has been rounded up.
  while (Math.ceil(cooldownMs) < ms && cooldownMs < (settings.maxCooldownMs ?? 0)) {
    cooldownMs = doubled(cooldownMs, settings);
  }
  return cooldownMs;
}

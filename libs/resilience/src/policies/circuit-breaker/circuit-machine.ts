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
  /** A new period has begun, perhaps in the same state. */
  entered(circuit: CircuitMachine, from: CircuitState, to: CircuitState): void;
}

/** Leave to make a call. Its outcome counts only in the period that gave it. */
export interface Permit {
  readonly period: number;
  /** For a probe, when it gives up its place. */
  readonly expiresAt?: number;
  lease?: ProbeLease;
}

/** The state machine of one circuit. It holds no timer: time is looked at when it matters. */
export class CircuitMachine implements Circuit, LinkedCircuit {
  readonly name: string;
  readonly settings: CircuitSettings;
  readonly totals = { calls: 0, successes: 0, failures: 0, rejections: 0 };
  /** The permit of every call while closed, and `undefined` in the other states. */
  pass: Permit | undefined = { period: 0 };
  private current: CircuitState = 'closed';
  private period = 0;
  private thresholdCounter: ThresholdCounter;
  private openUntil = 0;
  private probes: Set<Permit> | undefined;
  private probeSuccesses = 0;
  private link: CircuitLink | undefined;

  constructor(
    private readonly owner: CircuitOwner,
    readonly key: string | undefined,
  ) {
    this.name = owner.name;
    this.settings = owner.settings;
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

  get cooldownLeftMs(): number {
    return this.current === 'open' ? Math.max(0, this.openUntil - this.owner.clock.now()) : 0;
  }

  isolate(): void {
    this.change('isolate', 'open', Infinity);
  }

  reset(): void {
    this.change('reset', 'closed');
  }

  adopt(state: 'closed' | 'open', cooldownLeftMs?: number): void {
    this.enter(state, cooldownLeftMs);
  }

  /** Takes a place for a probe, if the circuit is half-open and has one. */
  admitProbe(): Promise<Permit | undefined> | Permit | undefined {
    if (this.state !== 'half-open') return this.pass;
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
      return this.pass;
    };
    const lease = this.link.lease();
    return lease && 'then' in lease ? lease.then(take) : take(lease);
  }

  settle(permit: Permit, outcome: CallOutcome): void {
    if (permit === this.pass) {
      if (outcome === 'ignored') return;
      const failed = outcome === 'failure';
      this.link?.record(failed);
      if (this.thresholdCounter.record(failed)) this.change('trip', 'open');
      return;
    }
    if (permit.period !== this.period) return permit.lease?.end('ignored');
    this.probes?.delete(permit);
    if (outcome === 'success') this.probeSuccesses++;
    const closes = this.probeSuccesses >= this.settings.successes;
    const tell = (): void => permit.lease?.end(outcome);
    if (outcome === 'failure') this.enter('open', undefined, tell);
    else if (closes) this.enter('closed', undefined, tell);
    else tell();
  }

  detach(): void {
    this.link?.detach();
    this.link = undefined;
  }

  private change(why: 'trip' | 'isolate' | 'reset', to: CircuitState, forMs?: number): void {
    this.enter(to, forMs, () => this.link?.announce(why));
  }

  /** The link hears before the owner, whose listener may change the state again. */
  private enter(to: CircuitState, forMs = this.settings.cooldownMs, tellLink?: () => void): void {
    const from = this.current;
    this.current = to;
    this.period++;
    this.pass = to === 'closed' ? { period: this.period } : undefined;
    this.probes = undefined;
    this.probeSuccesses = 0;
    if (to === 'open') this.openUntil = this.owner.clock.now() + forMs;
    if (to === 'closed')
      this.thresholdCounter = createThresholdCounter(this.settings.rule, this.owner.clock);
    tellLink?.();
    this.owner.entered(this, from, to);
  }
}

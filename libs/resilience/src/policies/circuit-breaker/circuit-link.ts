import type { CircuitSettings } from './circuit-breaker.options.js';
import type { CallOutcome, CircuitState } from './circuit.js';

// The interface between a circuit and the code that shares it with other processes. The circuit
// always runs its whole state machine, so it keeps working as a local breaker when the store is down.

/** What a link may read and change in its circuit. */
export interface LinkedCircuit {
  readonly name: string;
  readonly key: string | undefined;
  readonly settings: CircuitSettings;
  readonly state: CircuitState;
  /** 0 unless open; `Infinity` while isolated. */
  readonly cooldownLeftMs: number;
  /** The whole length of the present cooldown, which failed probes may have doubled. */
  readonly cooldownMs: number;
  /**
   * Takes over the fleet's state, without announcing it back. A `cooldownLeftMs` of `Infinity`
   * isolates. Without `cooldownMs`, the cooldown's whole length is inferred from what is left of it.
   */
  adopt(state: 'closed' | 'open', cooldownLeftMs?: number, cooldownMs?: number): void;
}

/** The fleet's permission to send one probe. */
export interface ProbeLease {
  /** Called at most once, after the circuit has acted on the outcome. */
  end(outcome: CallOutcome): void;
}

/** What a circuit tells and asks its link. No method may throw or reject. */
export interface CircuitLink {
  /** Records the outcome of a call while the circuit is closed. Every call pays for it, so it does no I/O. */
  record(failed: boolean): void;
  /** The circuit has just opened by its own rule, or been isolated or reset by hand. */
  announce(change: 'trip' | 'isolate' | 'reset'): void;
  /** Called when the circuit is half-open and has room for a probe. `undefined` refuses the call. */
  lease(): Promise<ProbeLease | undefined> | ProbeLease | undefined;
  /** Called when a keyed breaker has evicted the circuit. */
  detach(): void;
}

/** Creates the link of a new circuit. It must not call `adopt` before it returns. */
export type CircuitLinker = (circuit: LinkedCircuit) => CircuitLink;

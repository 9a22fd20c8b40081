import type { CircuitSettings } from './circuit-breaker.options.js';
import type { CallOutcome, CircuitState } from './circuit.js';

// The seam between a circuit and whatever shares it with other processes. The circuit always runs
// its whole state machine, so with a link that does nothing it is a local breaker.

/** The circuit's side. */
export interface LinkedCircuit {
  readonly name: string;
  readonly key: string | undefined;
  readonly settings: CircuitSettings;
  readonly state: CircuitState;
  /** 0 unless open; `Infinity` while isolated. */
  readonly cooldownLeftMs: number;
  /** Starts a new period in this state, without telling the link. `Infinity` isolates. */
  adopt(state: 'closed' | 'open', cooldownLeftMs?: number): void;
}

/** Leave to send one probe. */
export interface ProbeLease {
  /** Called at most once, after the circuit has acted on the outcome. */
  end(outcome: CallOutcome): void;
}

/** The sharing side. No method may throw or reject. */
export interface CircuitLink {
  /** An outcome while closed. It is on the path of every call, so it only counts. */
  record(failed: boolean): void;
  /** The circuit has just opened by its own rule, or been isolated or reset by hand. */
  announce(change: 'trip' | 'isolate' | 'reset'): void;
  /** Asked while half-open with a local place free. `undefined` refuses the call. */
  lease(): Promise<ProbeLease | undefined> | ProbeLease | undefined;
  /** The circuit was evicted. */
  detach(): void;
}

/** Links a new circuit. It must not call `adopt` before it returns. */
export type CircuitLinker = (circuit: LinkedCircuit) => CircuitLink;

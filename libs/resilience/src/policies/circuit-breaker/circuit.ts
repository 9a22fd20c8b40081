/** `closed` lets calls through, `open` refuses them, and `half-open` admits probes. */
export type CircuitState = 'closed' | 'open' | 'half-open';

/** This process's totals since the circuit was made. */
export interface CircuitStats {
  /** Every call, the refused ones included. */
  readonly calls: number;
  readonly successes: number;
  readonly failures: number;
  /** Calls refused without running. */
  readonly rejections: number;
}

/** A circuit, to inspect and to control by hand. */
export interface Circuit {
  readonly name: string;
  /** Set on the circuits of a keyed breaker. */
  readonly key?: string;
  /** Right when read, even with no traffic. An isolated circuit is `open`. */
  readonly state: CircuitState;
  readonly stats: CircuitStats;
  /** Holds it open until `reset`. */
  isolate(): void;
  /** Closes it and forgets its failures. */
  reset(): void;
}

/** What a call says about the dependency. */
export type CallOutcome = 'success' | 'failure' | 'ignored';

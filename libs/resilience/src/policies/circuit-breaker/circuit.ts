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
  /** Always current, even when no calls arrive. An isolated circuit is `open`. */
  readonly state: CircuitState;
  readonly stats: CircuitStats;
  /**
   * The last error that counted as a failure in this process, for operators and logs. Like `stats`,
   * it outlasts `reset`. It comes from some caller's request, so keep it out of replies.
   */
  readonly lastFailure?: unknown;
  /** Holds the circuit open until `reset`. */
  isolate(): void;
  /** Closes the circuit, and restarts the count towards its `threshold`. */
  reset(): void;
}

/** How a call counts for a circuit. An `ignored` call, such as a cancelled one, counts neither way. */
export type CallOutcome = 'success' | 'failure' | 'ignored';

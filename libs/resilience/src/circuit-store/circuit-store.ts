import type { LogSink } from 'nest-keel/context';
import type { CircuitSettings } from '../policies/circuit-breaker/circuit-breaker.options.js';
import type { CallOutcome } from '../policies/circuit-breaker/circuit.js';

/** A circuit as a store knows it. `name` and `key` identify it across processes. */
export interface SharedCircuit extends CircuitSettings {
  readonly name: string;
  readonly key: string | undefined;
}

/** A circuit's state in the store. One that the store does not hold is `closed` at version 0. */
export interface CircuitSnapshot {
  /** Grows with every transition; best by a clock, so that it does after a loss of data too. */
  readonly version: number;
  /**
   * The version that the last `reset` made, or 0. It lets a process that missed transitions tell an
   * isolation that was lifted from one that the store lost. Without it, any newer version lifts one.
   */
  readonly resetVersion?: number;
  /** `open` with no cooldown left is half-open, which takes no transition. */
  readonly state: 'closed' | 'open' | 'isolated';
  /** By the store's own clock; 0 unless `open`. */
  readonly cooldownLeftMs: number;
  /** In the answer to `acquire`: whether the lease was given. */
  readonly granted?: boolean;
}

/** One atomic step. A command with a `version` changes nothing unless that is the present one. */
export type CircuitCommand =
  /** Changes nothing. */
  | { readonly type: 'read' }
  /** While closed: adds a batch of outcomes, and opens if the circuit's rule is then met. */
  | {
      readonly type: 'report';
      readonly version: number;
      readonly successes: number;
      readonly failures: number;
      /** How many of the failures came after the batch's last success. */
      readonly trailingFailures: number;
    }
  /** While closed: opens for `cooldownMs`. */
  | { readonly type: 'trip'; readonly version: number; readonly cooldownMs: number }
  /** While half-open with fewer than `probes` live leases: gives one, for `probeTimeoutMs`. */
  | { readonly type: 'acquire'; readonly version: number; readonly lease: string }
  /** Ends a lease, live or not. A failure reopens; the `successes`-th success closes. */
  | {
      readonly type: 'release';
      readonly version: number;
      readonly lease: string;
      readonly outcome: CallOutcome;
    }
  /** Holds it open, from any state, and always as a new version. */
  | { readonly type: 'isolate' }
  /** Closes, from any state, and always as a new version. */
  | { readonly type: 'reset'; readonly version?: number };

/**
 * Shares named breakers between processes. Breakers batch what they send, bound how long they wait,
 * and carry on alone while `send` fails, so a store needs no queue or retry of its own.
 */
export interface CircuitStore {
  /** Called when an application starts, before anything else. It must not wait for a connection. */
  open?(logger: LogSink): void;
  /** Applies `command` and gives the state after it. */
  send(circuit: SharedCircuit, command: CircuitCommand): Promise<CircuitSnapshot>;
  /**
   * Calls `listener` with each transition, or with nothing when some may have been missed, as after
   * connecting. Returns the end of the watch.
   */
  watch(circuit: SharedCircuit, listener: (snapshot?: CircuitSnapshot) => void): () => void;
  /** Called when an application that has started shuts down. */
  close(): void | Promise<void>;
}

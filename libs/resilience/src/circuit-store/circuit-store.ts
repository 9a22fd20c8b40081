import type { LogSink } from 'nest-keel/context';
import type { CircuitSettings } from '../policies/circuit-breaker/circuit-breaker.options.js';
import type { CallOutcome } from '../policies/circuit-breaker/circuit.js';
import type { RateLimitTurn, SharedRateLimit } from '../policies/rate-limit/rate-limit-link.js';

/** A circuit as a store knows it. `name` and `key` identify it across processes. */
export interface SharedCircuit extends CircuitSettings {
  readonly name: string;
  readonly key: string | undefined;
  /** How long this command opens the circuit for. After a failed probe it is already doubled. */
  readonly cooldownMs: number;
}

/** A circuit's state in the store. A circuit that the store does not hold is `closed` at version 0. */
export interface CircuitSnapshot {
  /**
   * Must increase on every state change. Derive it from the store's clock, so that it keeps
   * increasing after the store loses its data.
   */
  readonly version: number;
  /**
   * The version that the last `reset` created, or 0. With it, a process that missed some changes can
   * tell whether an isolation was lifted, or lost with the store's data. If the store leaves it out,
   * any newer version ends an isolation.
   */
  readonly resetVersion?: number;
  /** Half-open is stored as `open` with no cooldown left, so reaching it changes no version. */
  readonly state: 'closed' | 'open' | 'isolated';
  /** Measured by the store's own clock; 0 unless `open`. */
  readonly cooldownLeftMs: number;
  /**
   * While `open`: the cooldown's whole length. With it, a process that joins late in a cooldown knows
   * what to double towards `maxCooldownMs`. If it is left out, that process goes by `cooldownLeftMs`.
   */
  readonly cooldownMs?: number;
  /** In the answer to `acquire`: whether the lease was granted. */
  readonly granted?: boolean;
}

/** What a store applies atomically. A command with a `version` does nothing unless that version is current. */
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
  /** While half-open with fewer than `probes` unexpired leases: grants one for `probeTimeoutMs`. */
  | { readonly type: 'acquire'; readonly version: number; readonly lease: string }
  /** Ends a lease, even an expired one. A failure reopens the circuit; `successes` successes close it. */
  | {
      readonly type: 'release';
      readonly version: number;
      readonly lease: string;
      readonly outcome: CallOutcome;
    }
  /** Holds the circuit open, whatever its state. Always creates a new version. */
  | { readonly type: 'isolate' }
  /** Closes the circuit, whatever its state. Always creates a new version. */
  | { readonly type: 'reset'; readonly version?: number };

/**
 * Shares named breakers, and rate limits with `shared`, between processes. They bound how long they
 * wait, and carry on alone while the store fails, so a store needs no queue or retry of its own.
 */
export interface CircuitStore {
  /** Called when an application starts, before anything else. It must not wait for a connection. */
  open?(logger: LogSink): void;
  /** Applies `command` and resolves to the circuit's state after it. */
  send(circuit: SharedCircuit, command: CircuitCommand): Promise<CircuitSnapshot>;
  /**
   * Calls `listener` with the new snapshot after each state change. Calls it with no argument when
   * changes may have been missed, as after connecting. Returns a function that stops the watch.
   */
  watch(circuit: SharedCircuit, listener: (snapshot?: CircuitSnapshot) => void): () => void;
  /**
   * Needed only for rate limits with `shared`. Finds the next turn: now, or `perMs` after the
   * `limit`-th latest turn granted, whichever is later. If the wait for it is at most `maxWaitMs`,
   * grants it in the same atomic step. A negative `maxWaitMs` only tests that the store works.
   */
  reserveTurn?(limit: SharedRateLimit, maxWaitMs: number): Promise<RateLimitTurn>;
  /** Called when an application that has started shuts down. */
  close(): void | Promise<void>;
}

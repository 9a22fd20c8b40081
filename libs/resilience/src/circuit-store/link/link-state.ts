import type { CircuitState } from '../../policies/circuit-breaker/circuit.js';
import type { CircuitCommand, CircuitSnapshot } from '../circuit-store.js';
import type { OutcomeCounts } from './outcome-batch.js';

export type ReleaseCommand = Extract<CircuitCommand, { type: 'release' }>;

/**
 * Where a link stands with the store. At most one command is in flight, so that the store applies
 * a circuit's commands in order and each answer is at least as new as the one before.
 *
 * | Phase        | Goes to      | When                                        |
 * | ------------ | ------------ | ------------------------------------------- |
 * | unlinked     | sending      | the link joins                              |
 * | idle         | sending      | there is something to send, or a poll       |
 * | sending      | idle         | the store answers the last queued command   |
 * | sending      | offline      | a command fails; those queued are dropped   |
 * | offline      | reconnecting | a poll, or any push from the store          |
 * | reconnecting | idle         | the store answers                           |
 * | reconnecting | offline      | the command fails                           |
 * | any          | leaving      | the link leaves with a command in flight    |
 * | any          | unlinked     | the link has left, and nothing is in flight |
 */
export type LinkPhase =
  /** Before the application has started, and after the link has left. Nothing is sent. */
  | { readonly name: 'unlinked' }
  /** The store answered the last command, and none is in flight. */
  | { readonly name: 'idle' }
  /** A command is in flight to a store that is believed to work. New commands queue behind it. */
  | {
      readonly name: 'sending';
      readonly inFlight: CircuitCommand;
      readonly queued: readonly CircuitCommand[];
      /** The newest snapshot that the store pushed meanwhile. It may be newer than the answer. */
      readonly pushed?: CircuitSnapshot;
      /** The store said meanwhile that pushes were lost, so the answer may already be stale. */
      readonly syncAgain?: boolean;
    }
  /** The last command failed. The circuit decides alone, and its outcomes are not reported. */
  | { readonly name: 'offline' }
  /** Still offline, with one command in flight to find out whether the store is back. */
  | {
      readonly name: 'reconnecting';
      readonly inFlight: CircuitCommand;
      /** The store pushed something meanwhile, so the answer may already be stale. */
      readonly syncAgain?: boolean;
    }
  /** The last commands are being sent. Their answers no longer change the circuit. */
  | {
      readonly name: 'leaving';
      readonly inFlight: CircuitCommand;
      readonly queued: readonly CircuitCommand[];
    };

/** All that a link remembers. The fields beside `phase` are kept from one phase to the next. */
export interface LinkState {
  readonly phase: LinkPhase;
  /** The store's state when the two were last compared. Always set in the phase `idle`. */
  readonly lastSnapshot?: CircuitSnapshot;
  /** An operator's `isolate` or `reset`, resent until the store confirms it. Never set in `idle`. */
  readonly pendingOverride?: CircuitCommand;
  /**
   * The end of a probe, resent until the store confirms it, since the fleet would otherwise wait
   * for the lease to expire. Never set in `idle`.
   */
  readonly pendingRelease?: ReleaseCommand;
  /** Whether the circuit has made a transition of its own since it last agreed with the store. */
  readonly changedLocally: boolean;
  /** The store denied a lease. Until this time, calls are refused without asking again. */
  readonly leaseDeniedUntil: number;
  /** The polls since a closed circuit of a keyed breaker last asked for its state. */
  readonly skippedPolls: number;
}

export const INITIAL_LINK_STATE: LinkState = {
  phase: { name: 'unlinked' },
  changedLocally: false,
  leaseDeniedUntil: -Infinity,
  skippedPolls: 0,
};

/** The local circuit at the moment of an event. */
export interface LocalCircuit {
  readonly state: CircuitState;
  /** 0 unless open; `Infinity` while isolated. */
  readonly cooldownLeftMs: number;
}

/** What can happen to a link. An event carries all the facts that deciding on it needs. */
export type LinkEvent =
  // From the application's session with the store.
  | { readonly type: 'join' }
  | { readonly type: 'poll'; readonly isKeyed: boolean }
  | { readonly type: 'flush'; readonly outcomes: OutcomeCounts }
  | { readonly type: 'leave'; readonly outcomes: OutcomeCounts | undefined }
  // From the circuit.
  | { readonly type: 'tripped'; readonly cooldownLeftMs: number }
  | { readonly type: 'overridden'; readonly command: 'isolate' | 'reset' }
  /** This keyed circuit was reset because the fleet reset its whole breaker. */
  | { readonly type: 'resetWithBreaker' }
  | { readonly type: 'leaseWanted'; readonly version: number; readonly lease: string }
  | { readonly type: 'probeEnded'; readonly release: ReleaseCommand; readonly local: LocalCircuit }
  // From the store. `answered` and `failed` are about the command in flight.
  | {
      readonly type: 'answered';
      readonly snapshot: CircuitSnapshot;
      readonly local: LocalCircuit;
      readonly now: number;
    }
  | { readonly type: 'failed' }
  | { readonly type: 'pushed'; readonly snapshot: CircuitSnapshot; readonly local: LocalCircuit }
  | { readonly type: 'pushesLost' };

/** What `StoreLink` must do after an event. */
export type LinkEffect =
  /** Send `command`, and come back with `answered` or `failed`. */
  | { readonly type: 'send'; readonly command: CircuitCommand }
  /** Put the circuit into the fleet's state. */
  | { readonly type: 'adopt'; readonly snapshot: CircuitSnapshot }
  /** Let the call that waits for this lease go ahead as a probe, or refuse it. */
  | { readonly type: 'settleLease'; readonly lease: string; readonly granted: boolean }
  /** Forget the batched outcomes: they were sent, or cannot be, or belong to a past period. */
  | { readonly type: 'clearOutcomes' }
  /** Keep the batched outcomes, and raise `flush` again later. */
  | { readonly type: 'flushLater' };

import { randomUUID } from 'node:crypto';
import type { Clock } from 'nest-keel/context';
import type {
  CircuitLink,
  LinkedCircuit,
  ProbeLease,
} from '../../policies/circuit-breaker/circuit-link.js';
import type { CircuitCommand, CircuitSnapshot, SharedCircuit } from '../circuit-store.js';
import { ANSWER_TIMEOUT_MS, FIRST_ANSWER_TIMEOUT_MS, type GuardedStore } from '../guarded-store.js';
import { decide, leaseSource } from './link-machine.js';
import {
  INITIAL_LINK_STATE,
  type LinkEffect,
  type LinkEvent,
  type LocalCircuit,
} from './link-state.js';
import { OutcomeBatch } from './outcome-batch.js';

/** What a link needs from the application's `StoreSession`. */
export interface LinkOwner {
  readonly store: GuardedStore;
  readonly clock: Clock;
  /** Calls `link.flush()` after a short delay, in which more outcomes can gather. */
  flushSoon(link: StoreLink): void;
  /** Stops polling and flushing `link`. */
  forget(link: StoreLink): void;
  /** Runs `close`, which closes `circuit` because the fleet has closed it. */
  closeWithFleet(circuit: SharedCircuit, close: () => void): void;
  /** Whether `circuit` is keyed, and `closeWithFleet` is resetting its whole breaker right now. */
  isResettingBreakerOf(circuit: SharedCircuit): boolean;
  /** Runs `fn` outside the context of the request that happened to cause it. */
  inBackground<T>(fn: () => T): T;
}

/**
 * Keeps one circuit in step with the store. This class does the I/O: it turns what happens into
 * events for `decide` (link-machine.ts), and carries out the effects that come back.
 */
export class StoreLink implements CircuitLink {
  private state = INITIAL_LINK_STATE;
  private readonly shared: SharedCircuit;
  /** Kept outside `state`, because every call adds to it. */
  private readonly batch = new OutcomeBatch();
  /** The calls that wait for the store to grant or deny a lease, by the lease's id. */
  private leaseWaiters: Map<string, (granted: boolean) => void> | undefined;
  /** Resolves when the command that was sent last has been answered or has failed. */
  private lastSend: Promise<void> | undefined;
  private stopWatching: (() => void) | undefined;

  constructor(
    private readonly owner: LinkOwner,
    private readonly circuit: LinkedCircuit,
  ) {
    this.shared = { name: circuit.name, key: circuit.key, ...circuit.settings };
  }

  /** Resolves once the circuit has the fleet's state, or the store has failed to give it. */
  async join(): Promise<void> {
    this.stopWatching = this.owner.store.watch(this.shared, (snapshot) =>
      this.dispatch(
        snapshot ? { type: 'pushed', snapshot, local: this.local() } : { type: 'pushesLost' },
      ),
    );
    this.dispatch({ type: 'join' });
    await this.lastSend;
  }

  /** Reports the last outcomes, and resolves once no command is in flight. */
  async leave(): Promise<void> {
    this.dispatch({ type: 'leave', outcomes: this.batch.empty ? undefined : this.batch.counts });
    this.owner.forget(this);
    this.stopWatching?.();
    this.stopWatching = undefined;
    while (this.state.phase.name === 'leaving') await this.lastSend;
  }

  /** Called at intervals, to make up for a lost push and to notice that the store is back. */
  poll(): void {
    this.dispatch({ type: 'poll', isKeyed: this.shared.key !== undefined });
  }

  flush(): void {
    if (!this.batch.empty) this.dispatch({ type: 'flush', outcomes: this.batch.counts });
  }

  record(failed: boolean): void {
    if (this.batch.empty) this.owner.flushSoon(this);
    this.batch.add(failed);
  }

  announce(change: 'trip' | 'isolate' | 'reset'): void {
    if (change === 'trip') {
      this.dispatch({ type: 'tripped', cooldownLeftMs: this.circuit.cooldownLeftMs });
    } else if (change === 'reset' && this.owner.isResettingBreakerOf(this.shared)) {
      this.dispatch({ type: 'resetWithBreaker' });
    } else {
      this.dispatch({ type: 'overridden', command: change });
    }
  }

  lease(): Promise<ProbeLease | undefined> | ProbeLease | undefined {
    const source = leaseSource(this.state, this.owner.clock.now());
    switch (source.from) {
      case 'nobody':
        return { end() {} };
      case 'self':
        return this.toProbeLease(source.version, source.lease ?? randomUUID());
      case 'denied':
        return undefined;
      case 'store':
        return this.askForLease(source.version, randomUUID());
    }
  }

  detach(): void {
    void this.leave();
  }

  private askForLease(version: number, lease: string): Promise<ProbeLease | undefined> {
    return new Promise((resolve) => {
      (this.leaseWaiters ??= new Map()).set(lease, (granted: boolean) =>
        resolve(granted ? this.toProbeLease(version, lease) : undefined),
      );
      this.dispatch({ type: 'leaseWanted', version, lease });
    });
  }

  private toProbeLease(version: number, lease: string): ProbeLease {
    return {
      end: (outcome) => {
        const release = { type: 'release', version, lease, outcome } as const;
        this.dispatch({ type: 'probeEnded', release, local: this.local() });
      },
    };
  }

  /** The state is stored before the effects run, because `adopt` can lead to another event. */
  private dispatch(event: LinkEvent): void {
    const { state, effects } = decide(this.state, event);
    this.state = state;
    for (const effect of effects) this.carryOut(effect);
  }

  private carryOut(effect: LinkEffect): void {
    switch (effect.type) {
      case 'send':
        this.lastSend = this.owner.inBackground(() => this.send(effect.command));
        return;
      case 'adopt':
        return this.adopt(effect.snapshot);
      case 'settleLease':
        this.leaseWaiters?.get(effect.lease)?.(effect.granted);
        this.leaseWaiters?.delete(effect.lease);
        return;
      case 'clearOutcomes':
        return this.batch.clear();
      case 'flushLater':
        return this.owner.flushSoon(this);
    }
  }

  private async send(command: CircuitCommand): Promise<void> {
    // The circuit may be in the middle of a transition, which the store's code must not interrupt.
    await Promise.resolve();
    const { store, clock } = this.owner;
    const timeoutMs = this.state.lastSnapshot ? ANSWER_TIMEOUT_MS : FIRST_ANSWER_TIMEOUT_MS;
    const snapshot = await store.send(this.sharedFor(command), command, timeoutMs);
    this.dispatch(
      snapshot
        ? { type: 'answered', snapshot, local: this.local(), now: clock.now() }
        : { type: 'failed' },
    );
  }

  /** The circuit doubles its own cooldown, so that any store follows without knowing of doubling. */
  private sharedFor(command: CircuitCommand): SharedCircuit {
    const reopens = command.type === 'release' && command.outcome === 'failure';
    return reopens ? { ...this.shared, cooldownMs: this.circuit.cooldownMs } : this.shared;
  }

  private adopt({ state, cooldownLeftMs, cooldownMs }: CircuitSnapshot): void {
    const { circuit } = this;
    if (state === 'closed') this.owner.closeWithFleet(this.shared, () => circuit.adopt('closed'));
    else circuit.adopt('open', state === 'isolated' ? Infinity : cooldownLeftMs, cooldownMs);
  }

  private local(): LocalCircuit {
    const { state, cooldownLeftMs } = this.circuit;
    return { state, cooldownLeftMs };
  }
}

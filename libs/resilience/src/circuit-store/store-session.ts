import { type Clock, type LogSink, runInContext, type Timer } from 'nest-keel/context';
import type { CircuitLinker } from '../policies/circuit-breaker/circuit-link.js';
import type { CircuitStore, SharedCircuit } from './circuit-store.js';
import { GuardedStore } from './guarded-store.js';
import { StoreLink } from './link/store-link.js';

/** How long outcomes gather before they travel. */
const FLUSH_MS = 50;
/** How often circuits ask for their state. */
const ROUND_MS = 2000;

/** One application's use of a store: its circuits' links, and the timers that they share. */
export class StoreSession {
  readonly store: GuardedStore;
  private readonly links = new Set<StoreLink>();
  private readonly due = new Set<StoreLink>();
  private flushTimer: Timer | undefined;
  private roundTimer: Timer | undefined;
  private status: 'new' | 'started' | 'closed' = 'new';
  private adopting: SharedCircuit | undefined;

  constructor(
    store: CircuitStore,
    readonly clock: Clock,
    logger: LogSink,
  ) {
    this.store = new GuardedStore(store, clock, logger);
  }

  readonly linkCircuit: CircuitLinker = (circuit) => {
    const link = new StoreLink(this, circuit);
    this.links.add(link);
    if (this.status === 'started') void this.background(() => link.join());
    return link;
  };

  /**
   * Nothing touches the store before this, so a boot that fails earlier leaves nothing open.
   * Settles once the circuits have the fleet's state, or the store has failed to give it.
   */
  async start(): Promise<void> {
    if (this.status !== 'new') return;
    this.store.open();
    this.status = 'started';
    this.scheduleRound();
    await Promise.all([...this.links].map((link) => link.join()));
  }

  /** Sends what is still waiting, then closes the store. */
  async close(): Promise<void> {
    const { status } = this;
    this.status = 'closed';
    if (status !== 'started') return;
    this.flushTimer?.cancel();
    this.roundTimer?.cancel();
    await Promise.all([...this.links].map((link) => link.leave()));
    await this.store.close();
  }

  forget(link: StoreLink): void {
    this.links.delete(link);
    this.due.delete(link);
  }

  flushSoon(link: StoreLink): void {
    if (this.status === 'closed') return;
    this.due.add(link);
    this.flushTimer ??= this.after(FLUSH_MS, () => {
      this.flushTimer = undefined;
      const links = [...this.due];
      this.due.clear();
      for (const one of links) one.flush();
    });
  }

  /** Runs `adopt`, which closes `circuit` because the fleet did. */
  closing(circuit: SharedCircuit, adopt: () => void): void {
    this.adopting = circuit;
    try {
      adopt();
    } finally {
      this.adopting = undefined;
    }
  }

  /** Whether this keyed circuit's whole breaker is being reset, on word from the fleet. */
  isResettingKeysOf({ name, key }: SharedCircuit): boolean {
    return key !== undefined && this.adopting?.name === name && this.adopting.key === undefined;
  }

  /** Shared work belongs to no request, whichever call set it off. */
  background<T>(fn: () => T): T {
    return runInContext({ root: true }, fn);
  }

  private scheduleRound(): void {
    this.roundTimer = this.after(ROUND_MS, () => {
      this.store.endRound();
      for (const link of this.links) link.poll();
      this.scheduleRound();
    });
  }

  private after(delayMs: number, callback: () => void): Timer {
    const timer = this.background(() => this.clock.setTimer(callback, delayMs));
    timer.unref();
    return timer;
  }
}

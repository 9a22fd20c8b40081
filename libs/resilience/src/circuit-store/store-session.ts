import { type Clock, type LogSink, runInContext, type Timer } from 'nest-keel/context';
import type { CircuitLinker } from '../policies/circuit-breaker/circuit-link.js';
import type { RateLimitLinker } from '../policies/rate-limit/rate-limit-link.js';
import type { CircuitStore, SharedCircuit } from './circuit-store.js';
import { GuardedStore } from './guarded-store.js';
import { type LinkOwner, StoreLink } from './link/store-link.js';
import { TurnLink } from './turn-link.js';

/** How long outcomes are batched before they are reported to the store. */
const FLUSH_MS = 50;
/** How often the links poll the store for their circuits' state. */
const POLL_MS = 2000;

/** One application's use of a store: the links of its circuits and rate limits, and the timers that they share. */
export class StoreSession implements LinkOwner {
  readonly store: GuardedStore;
  private readonly links = new Set<StoreLink>();
  private readonly linksToFlush = new Set<StoreLink>();
  private readonly turnLinks: TurnLink[] = [];
  private flushTimer: Timer | undefined;
  private pollTimer: Timer | undefined;
  private status: 'new' | 'started' | 'closed' = 'new';
  /** Set while `closeWithFleet` runs. */
  private closingCircuit: SharedCircuit | undefined;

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
    if (this.status === 'started') void this.inBackground(() => link.join());
    return link;
  };

  readonly linkRateLimit: RateLimitLinker = (limit) => {
    if (!this.store.enableRateLimits()) return undefined;
    const link = new TurnLink(this, limit);
    this.turnLinks.push(link);
    if (this.status === 'started') void link.join();
    return link;
  };

  /**
   * Opens the store. Nothing touches it before this, so a boot that fails earlier leaves nothing open.
   * Resolves once the circuits have the fleet's state, or the store has failed to give it.
   */
  async start(): Promise<void> {
    if (this.status !== 'new') return;
    this.store.open();
    this.status = 'started';
    this.schedulePoll();
    await Promise.all([...this.links, ...this.turnLinks].map((link) => link.join()));
  }

  /** Reports the outcomes that are still batched, then closes the store. */
  async close(): Promise<void> {
    const { status } = this;
    this.status = 'closed';
    if (status !== 'started') return;
    this.flushTimer?.cancel();
    this.pollTimer?.cancel();
    for (const link of this.turnLinks) link.leave();
    await Promise.all([...this.links].map((link) => link.leave()));
    await this.store.close();
  }

  forget(link: StoreLink): void {
    this.links.delete(link);
    this.linksToFlush.delete(link);
  }

  flushSoon(link: StoreLink): void {
    if (this.status === 'closed') return;
    this.linksToFlush.add(link);
    this.flushTimer ??= this.after(FLUSH_MS, () => {
      this.flushTimer = undefined;
      const links = [...this.linksToFlush];
      this.linksToFlush.clear();
      for (const one of links) one.flush();
    });
  }

  closeWithFleet(circuit: SharedCircuit, close: () => void): void {
    this.closingCircuit = circuit;
    try {
      close();
    } finally {
      this.closingCircuit = undefined;
    }
  }

  isResettingBreakerOf({ name, key }: SharedCircuit): boolean {
    return (
      key !== undefined &&
      this.closingCircuit?.name === name &&
      this.closingCircuit.key === undefined
    );
  }

  inBackground<T>(fn: () => T): T {
    return runInContext({ root: true }, fn);
  }

  private schedulePoll(): void {
    this.pollTimer = this.after(POLL_MS, () => {
      this.store.endInterval();
      for (const link of this.links) link.poll();
      for (const link of this.turnLinks) link.poll();
      this.schedulePoll();
    });
  }

  private after(delayMs: number, callback: () => void): Timer {
    const timer = this.inBackground(() => this.clock.setTimer(callback, delayMs));
    timer.unref();
    return timer;
  }
}

import { type Clock, type LogSink, runInContext, type Timer } from 'nest-keel/context';
import type { CircuitLinker } from '../circuit-breaker/circuit-link.js';
import { invoke } from '../core/observe.js';
import type {
  CircuitCommand,
  CircuitSnapshot,
  CircuitStore,
  SharedCircuit,
} from './circuit-store.js';
import { StoreLink } from './store-link.js';

/** How long outcomes gather before they travel. */
const FLUSH_MS = 50;
/** A store that takes longer than this counts as down. It also bounds a probe's wait for a lease. */
const REPLY_MS = 500;
/** How often circuits ask for their state, to repair a missed message or to rejoin. */
const RESYNC_MS = 2000;

/** One application's use of a store: its timers, and whether the store is answering. */
export class StoreSession {
  private readonly links = new Set<StoreLink>();
  private readonly due = new Set<StoreLink>();
  private flushTimer: Timer | undefined;
  private resyncTimer: Timer | undefined;
  private status: 'new' | 'up' | 'down' | 'closed' = 'new';

  constructor(
    readonly store: CircuitStore,
    readonly clock: Clock,
    private readonly logger: LogSink,
  ) {}

  readonly link: CircuitLinker = (circuit) => {
    const link = new StoreLink(this, circuit);
    this.links.add(link);
    if (this.status === 'up' || this.status === 'down') this.background(() => link.join());
    return link;
  };

  /** Nothing touches the store before this, so a boot that fails earlier leaves nothing open. */
  start(): void {
    if (this.status !== 'new') return;
    this.status = 'up';
    this.store.open?.(this.logger);
    for (const link of this.links) link.join();
    this.scheduleResync();
  }

  /** Sends what is still waiting, then closes the store. */
  async close(): Promise<void> {
    if (this.status === 'closed') return;
    this.flushTimer?.cancel();
    this.resyncTimer?.cancel();
    this.status = 'closed';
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

  /** The store's answer, or `undefined` when it fails or is slow. */
  async send(
    circuit: SharedCircuit,
    command: CircuitCommand,
  ): Promise<CircuitSnapshot | undefined> {
    let timer: Timer | undefined;
    try {
      const snapshot = await new Promise<CircuitSnapshot>((resolve, reject) => {
        const late = (): void => reject(new Error(`No answer within ${REPLY_MS} ms`));
        timer = this.clock.setTimer(late, REPLY_MS);
        invoke(() => this.store.send(circuit, command)).then(resolve, reject);
      });
      if (!isSnapshot(snapshot)) throw new TypeError('The answer is no CircuitSnapshot');
      if (this.status === 'down') {
        this.status = 'up';
        this.logger.info('The circuit store is back; breakers are shared again');
      }
      return snapshot;
    } catch (error) {
      this.failed(error);
      return undefined;
    } finally {
      timer?.cancel();
    }
  }

  failed(error: unknown): void {
    if (this.status !== 'up') return;
    this.status = 'down';
    this.logger.error('The circuit store is unavailable; breakers carry on locally', error);
  }

  /** Shared work belongs to no request, whichever call set it off. */
  background<T>(fn: () => T): T {
    return runInContext({ root: true }, fn);
  }

  private scheduleResync(): void {
    this.resyncTimer = this.after(RESYNC_MS, () => {
      for (const link of this.links) link.resync();
      this.scheduleResync();
    });
  }

  private after(delayMs: number, callback: () => void): Timer {
    const timer = this.background(() => this.clock.setTimer(callback, delayMs));
    timer.unref();
    return timer;
  }
}

function isSnapshot(value: CircuitSnapshot | undefined): boolean {
  return (
    Number.isFinite(value?.version) &&
    Number.isFinite(value?.cooldownLeftMs) &&
    ['closed', 'open', 'isolated'].includes(value!.state)
  );
}

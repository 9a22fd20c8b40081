import type { Clock, LogSink, Timer } from 'nest-keel/context';
import { invoke } from '../core/invoke.js';
import type {
  CircuitCommand,
  CircuitSnapshot,
  CircuitStore,
  SharedCircuit,
} from './circuit-store.js';

/** A wait is counted in steps, so that a blocked event loop uses up one and is not taken for an outage. */
const STEP_MS = 100;

/** A store that never throws or hangs, and whose outages are logged once each. */
export class GuardedStore {
  private down = false;
  private round: 'quiet' | 'answered' | 'failed' = 'quiet';

  constructor(
    private readonly store: CircuitStore,
    private readonly clock: Clock,
    private readonly logger: LogSink,
  ) {}

  /** What this throws is a mistake in the set-up, and stops the boot. */
  open(): void {
    this.store.open?.(this.logger);
  }

  /** The store's answer, or `undefined` when it fails or is slow. */
  async send(
    circuit: SharedCircuit,
    command: CircuitCommand,
    withinMs: number,
  ): Promise<CircuitSnapshot | undefined> {
    let timer: Timer | undefined;
    try {
      const snapshot = await new Promise<CircuitSnapshot>((resolve, reject) => {
        const wait = (leftMs: number): void => {
          if (leftMs <= 0) return reject(new Error(`No answer within ${withinMs} ms`));
          timer = this.clock.setTimer(() => wait(leftMs - STEP_MS), STEP_MS);
        };
        wait(withinMs);
        invoke(() => this.store.send(circuit, command)).then(resolve, reject);
      });
      if (!isSnapshot(snapshot)) throw new TypeError('The answer is no CircuitSnapshot');
      if (this.round === 'quiet') this.round = 'answered';
      return snapshot;
    } catch (error) {
      return void this.failed(error);
    } finally {
      timer?.cancel();
    }
  }

  watch(circuit: SharedCircuit, listener: (snapshot?: CircuitSnapshot) => void): () => void {
    const unwatch = this.attempt(() =>
      this.store.watch(circuit, (pushed) => listener(isSnapshot(pushed) ? pushed : undefined)),
    );
    return () => this.attempt(() => unwatch?.());
  }

  async close(): Promise<void> {
    try {
      await this.store.close();
    } catch (error) {
      this.logger.error('The circuit store failed to close', error);
    }
  }

  /** A store can read but not write, or lose one shard, so it takes a whole clean round to be back. */
  endRound(): void {
    if (this.down && this.round === 'answered') {
      this.down = false;
      this.logger.info('The circuit store is back; breakers are shared again');
    }
    this.round = 'quiet';
  }

  private attempt<T>(fn: () => T): T | undefined {
    try {
      return fn();
    } catch (error) {
      return void this.failed(error);
    }
  }

  private failed(error: unknown): void {
    this.round = 'failed';
    if (this.down) return;
    this.down = true;
    this.logger.error('The circuit store is unavailable; breakers carry on locally', error);
  }
}

function isSnapshot(value: Partial<CircuitSnapshot> | undefined): boolean {
  return (
    Number.isFinite(value?.version) &&
    Number.isFinite(value?.cooldownLeftMs) &&
    ['closed', 'open', 'isolated'].includes(value!.state!)
  );
}

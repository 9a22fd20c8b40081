import type { Clock, LogSink, Timer } from 'nest-keel/context';
import { invoke } from '../core/invoke.js';
import type { RateLimitTurn, SharedRateLimit } from '../policies/rate-limit/rate-limit-link.js';
import type {
  CircuitCommand,
  CircuitSnapshot,
  CircuitStore,
  SharedCircuit,
} from './circuit-store.js';

/** A store that takes longer than this to answer counts as down. */
export const ANSWER_TIMEOUT_MS = 500;
/** The store's first answer may take longer, since it may have to connect and no call waits for it. */
export const FIRST_ANSWER_TIMEOUT_MS = 2000;
/**
 * The timeout of a command runs as a series of timers of this length. A blocked event loop then
 * uses up one of them and not the whole timeout, so it is not mistaken for an outage of the store.
 */
const STEP_MS = 100;

/** Wraps a `CircuitStore` so that it never throws or hangs, and logs each of its outages once. */
export class GuardedStore {
  private down = false;
  private sharedPolicies = 'breakers';
  /** How the commands have fared since the last poll. One failure makes it `failed`. */
  private interval: 'quiet' | 'answered' | 'failed' = 'quiet';

  constructor(
    private readonly store: CircuitStore,
    private readonly clock: Clock,
    private readonly logger: LogSink,
  ) {}

  get isDown(): boolean {
    return this.down;
  }

  /** Not guarded: an error here is a mistake in the set-up, and should stop the boot. */
  open(): void {
    this.store.open?.(this.logger);
  }

  /** The store's answer, or `undefined` when it fails or is slow. */
  send(
    circuit: SharedCircuit,
    command: CircuitCommand,
    timeoutMs: number,
  ): Promise<CircuitSnapshot | undefined> {
    return this.ask(
      () => this.store.send(circuit, command),
      isSnapshot,
      'CircuitSnapshot',
      timeoutMs,
    );
  }

  /** Returns whether the store can share rate limits. If so, the logs of an outage name them too. */
  enableRateLimits(): boolean {
    if (typeof this.store.reserveTurn !== 'function') return false;
    this.sharedPolicies = 'breakers and rate limits';
    return true;
  }

  /** The store's answer, or `undefined` when it fails or is slow. */
  reserveTurn(
    limit: SharedRateLimit,
    maxWaitMs: number,
    timeoutMs: number,
  ): Promise<RateLimitTurn | undefined> {
    return this.ask(
      () => this.store.reserveTurn!(limit, maxWaitMs),
      isTurn,
      'RateLimitTurn',
      timeoutMs,
    );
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

  /**
   * Called before each poll. The store counts as back only after a whole interval without a failure,
   * since one that can read but not write, or has lost one shard, answers some commands.
   */
  endInterval(): void {
    if (this.down && this.interval === 'answered') {
      this.down = false;
      this.logger.info(`The circuit store is back; ${this.sharedPolicies} are shared again`);
    }
    this.interval = 'quiet';
  }

  private async ask<Answer>(
    request: () => Promise<Answer>,
    isValid: (answer: Answer) => boolean,
    typeName: string,
    timeoutMs: number,
  ): Promise<Answer | undefined> {
    let timer: Timer | undefined;
    try {
      const answer = await new Promise<Answer>((resolve, reject) => {
        const wait = (leftMs: number): void => {
          if (leftMs <= 0) return reject(new Error(`No answer within ${timeoutMs} ms`));
          timer = this.clock.setTimer(() => wait(leftMs - STEP_MS), STEP_MS);
        };
        wait(timeoutMs);
        invoke(request).then(resolve, reject);
      });
      if (!isValid(answer)) throw new TypeError(`The answer is no ${typeName}`);
      if (this.interval === 'quiet') this.interval = 'answered';
      return answer;
    } catch (error) {
      return void this.failed(error);
    } finally {
      timer?.cancel();
    }
  }

  private attempt<T>(fn: () => T): T | undefined {
    try {
      return fn();
    } catch (error) {
      return void this.failed(error);
    }
  }

  private failed(error: unknown): void {
    this.interval = 'failed';
    if (this.down) return;
    this.down = true;
    this.logger.error(
      `The circuit store is unavailable; ${this.sharedPolicies} carry on locally`,
      error,
    );
  }
}

function isSnapshot(value: Partial<CircuitSnapshot> | undefined): boolean {
  return (
    Number.isFinite(value?.version) &&
    Number.isFinite(value?.cooldownLeftMs) &&
    ['closed', 'open', 'isolated'].includes(value!.state!)
  );
}

function isTurn(value: Partial<RateLimitTurn> | undefined): boolean {
  return typeof value?.granted === 'boolean' && Number.isFinite(value.waitMs);
}

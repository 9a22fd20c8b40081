import { randomUUID } from 'node:crypto';
import type { Clock, LogSink, Timer } from 'nest-keel/context';
import { standInFor } from '../answer/kept-answer.js';
import type { IdempotencyStore } from './idempotency-store.js';
import { type KeyRecord, parseRecord } from './key-record.js';

/** A store that has not answered by then is taken to be down. */
const STORE_TIMEOUT_MS = 5_000;
/** Renewing this often lets one renewal fail without the lease running out. */
const RENEWALS_PER_LEASE = 3;
const KEEP_ATTEMPTS = 4;

type Result = Pick<KeyRecord, 'answer' | 'upload'>;

export interface LeaseSettings {
  readonly store: IdempotencyStore;
  readonly leaseMs: number;
  readonly ttlMs: number;
  readonly clock: Clock;
  readonly sink: LogSink;
}

/** One request's hold on a key. It renews itself from `claim` until `keep` or `release`. */
export class Lease {
  private readonly text: string;
  private renewal: Timer | undefined;

  constructor(
    private readonly settings: LeaseSettings,
    private readonly key: string,
    private readonly fingerprint: string,
  ) {
    this.text = JSON.stringify({ fingerprint, holder: randomUUID() } satisfies KeyRecord);
  }

  /** Takes the key, or gives the record of the request that has it. Rejects if the store is down. */
  async claim(): Promise<KeyRecord | undefined> {
    const { store, leaseMs, ttlMs, clock } = this.settings;
    let held: string | undefined;
    try {
      held = await this.inTime(store.claim(this.key, this.text, leaseMs));
    } catch (error) {
      // Perhaps only the store's reply was lost. The repeat should not have to wait out the lease.
      this.delete().catch(() => {});
      throw error;
    }
    if (held !== undefined) return parseRecord(held);
    // A handler that never ends must not hold its key for good.
    this.renewUntil(clock.now() + ttlMs);
    return undefined;
  }

  /** Stores the answer. It never rejects: after a failure it tries again in the background. */
  async keep(result: Result, attempt = 1): Promise<void> {
    const { store, ttlMs, sink } = this.settings;
    const text = JSON.stringify({ fingerprint: this.fingerprint, ...result } satisfies KeyRecord);
    try {
      const isKept = await this.inTime(store.keep(this.key, this.text, text, ttlMs));
      // A later attempt may have met the answer of an earlier one, whose reply was lost.
      if (!isKept && attempt === 1) {
        sink.warn('A request outlived its lease, and a repeat has taken its Idempotency-Key');
      }
    } catch (error) {
      if (attempt < KEEP_ATTEMPTS) return void this.later(() => this.keep(result, attempt + 1));
      const outcome = (await this.keepWithoutBody(result)) ? 'not get it' : 'run again';
      sink.error(`Could not keep an answer, so a repeat of its request will ${outcome}`, error);
    }
    this.stopRenewing();
  }

  /** A store may refuse an answer for its size, and still hold that the handler has run. */
  private async keepWithoutBody({ answer, upload }: Result): Promise<boolean> {
    if (!answer || !('headers' in answer)) return false;
    const { store, ttlMs } = this.settings;
    const record: KeyRecord = { fingerprint: this.fingerprint, answer: standInFor(answer), upload };
    try {
      return await this.inTime(store.keep(this.key, this.text, JSON.stringify(record), ttlMs));
    } catch {
      return false;
    }
  }

  /** Frees the key. It never rejects: after a failure the lease runs out by itself. */
  async release(): Promise<void> {
    this.stopRenewing();
    await this.delete().catch((error: unknown) =>
      this.settings.sink.error('Could not free an Idempotency-Key', error),
    );
  }

  private async delete(): Promise<void> {
    await this.inTime(this.settings.store.release(this.key, this.text));
  }

  private renewUntil(deadline: number): void {
    const { store, leaseMs, clock, sink } = this.settings;
    this.renewal = this.later(async () => {
      if (clock.now() >= deadline) return;
      // Set first, so that a slow renewal does not delay the next one.
      this.renewUntil(deadline);
      try {
        if (!(await store.renew(this.key, this.text, leaseMs))) this.stopRenewing();
      } catch (error) {
        sink.error('Could not renew the lease on an Idempotency-Key', error);
      }
    });
  }

  private stopRenewing(): void {
    this.renewal?.cancel();
  }

  private later(task: () => Promise<void>): Timer {
    const { clock, leaseMs } = this.settings;
    const timer = clock.setTimer(() => void task(), leaseMs / RENEWALS_PER_LEASE);
    timer.unref();
    return timer;
  }

  private inTime<T>(call: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const timer = this.settings.clock.setTimer(
        () => reject(new Error(`The idempotency store gave no answer in ${STORE_TIMEOUT_MS} ms`)),
        STORE_TIMEOUT_MS,
      );
      timer.unref();
      void Promise.resolve(call)
        .finally(() => timer.cancel())
        .then(resolve, reject);
    });
  }
}

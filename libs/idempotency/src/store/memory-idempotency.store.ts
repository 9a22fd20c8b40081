import { LRUCache } from 'lru-cache';
import { type Clock, systemClock } from 'nest-keel/context';
import { OptionChecker } from '#internal';
import type { IdempotencyStore } from './idempotency-store.js';

/** The options of `MemoryIdempotencyStore`. Past either bound, the oldest answers are dropped. */
export interface MemoryIdempotencyStoreOptions {
  /** The most answers to hold. Default: 10,000. */
  maxKeys?: number;
  /** The most bytes of answers to hold. Default: 64 MiB. */
  maxBytes?: number;
  /** Default: the system clock. */
  clock?: Clock;
}

interface Entry {
  readonly text: string;
  readonly expiresAt: number;
}

/** The default store. It serves one process, and forgets everything when that process ends. */
export class MemoryIdempotencyStore implements IdempotencyStore {
  /** Apart from the answers, so that no flood of keys can evict a request that still runs. */
  private readonly leases = new Map<string, Entry>();
  private readonly answers: LRUCache<string, Entry>;
  private readonly clock: Clock;

  constructor(options: MemoryIdempotencyStoreOptions = {}) {
    new OptionChecker('MemoryIdempotencyStore')
      .keys('options', options, ['maxKeys', 'maxBytes', 'clock'])
      .integer('maxKeys', options.maxKeys)
      .integer('maxBytes', options.maxBytes)
      .clock(options.clock);
    this.clock = options.clock ?? systemClock;
    this.answers = new LRUCache({
      max: options.maxKeys ?? 10_000,
      maxSize: options.maxBytes ?? 64 * 1024 * 1024,
      sizeCalculation: ({ text }) => Buffer.byteLength(text),
    });
  }

  async claim(key: string, lease: string, leaseMs: number): Promise<string | undefined> {
    const held = this.read(key);
    if (held === undefined) this.leases.set(key, this.entry(lease, leaseMs));
    return held;
  }

  async renew(key: string, lease: string, leaseMs: number): Promise<boolean> {
    if (this.read(key) !== lease) return false;
    this.leases.set(key, this.entry(lease, leaseMs));
    return true;
  }

  async keep(key: string, lease: string, answer: string, ttlMs: number): Promise<boolean> {
    if ((this.read(key) ?? lease) !== lease) return false;
    // The cache would drop it without a word, and the handler would run again.
    const { maxSize } = this.answers;
    if (Buffer.byteLength(answer) > maxSize) {
      throw new RangeError(`The answer is larger than the store's maxBytes of ${maxSize}`);
    }
    this.leases.delete(key);
    this.answers.set(key, this.entry(answer, ttlMs));
    return true;
  }

  async release(key: string, lease: string): Promise<void> {
    if (this.read(key) === lease) this.leases.delete(key);
  }

  private read(key: string): string | undefined {
    const entry = this.leases.get(key) ?? this.answers.peek(key);
    if (entry && entry.expiresAt > this.clock.now()) return entry.text;
    this.leases.delete(key);
    this.answers.delete(key);
    return undefined;
  }

  private entry(text: string, lifeMs: number): Entry {
    return { text, expiresAt: this.clock.now() + lifeMs };
  }
}

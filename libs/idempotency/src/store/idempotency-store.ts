/**
 * Holds one text under each key: a lease while the request runs, and then its answer. Every method
 * must be atomic, and must reject when the store cannot be reached. No two leases are equal.
 */
export interface IdempotencyStore {
  /** Gives what `key` holds. If it holds nothing, stores `lease` for `leaseMs` and gives `undefined`. */
  claim(key: string, lease: string, leaseMs: number): Promise<string | undefined>;
  /** If `key` holds `lease`, makes it last for `leaseMs` from now. Gives whether it did. */
  renew(key: string, lease: string, leaseMs: number): Promise<boolean>;
  /** If `key` holds `lease` or nothing, stores `answer` for `ttlMs`. Gives whether it did. */
  keep(key: string, lease: string, answer: string, ttlMs: number): Promise<boolean>;
  /** If `key` holds `lease`, deletes it. */
  release(key: string, lease: string): Promise<void>;
  /** Called when the application starts. */
  open?(): void | Promise<void>;
  /** Called when the application shuts down. */
  close?(): void | Promise<void>;
}

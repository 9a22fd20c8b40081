import type { Cluster, Redis } from 'ioredis';
// A type alone, so that loading this library loads no Nest.
import type { IdempotencyStore } from 'nest-keel/idempotency';
import { Connection, type LuaScript } from '../connection/connection.js';
import { type RedisStoreOptions, toSettings } from '../connection/redis.options.js';
import { CLAIM, KEEP, RELEASE, RENEW } from './lease.scripts.js';

/** Releases share a fleet, so a change to keys, hashes or records that is no addition needs v2. */
const FORMAT = 'v1';

/**
 * Shares idempotency keys through Redis: `IdempotencyModule.forRoot({ store })`. It connects when
 * the application starts, and disconnects when it shuts down.
 */
export class RedisIdempotencyStore implements IdempotencyStore {
  /** Never connected, only copied. It holds the password, which `#` keeps out of logs. */
  readonly #template: Redis | Cluster;
  #connection: Connection | undefined;
  private readonly prefix: string;
  /** A store made in a module's decorator serves every application made from that module. */
  private users = 0;

  constructor(options: RedisStoreOptions) {
    const { template, prefix } = toSettings('RedisIdempotencyStore', options);
    this.#template = template;
    this.prefix = `${prefix}:idempotency:${FORMAT}:`;
  }

  open(): void {
    if (this.users++ === 0) this.#connection = new Connection(this.#template);
  }

  async claim(key: string, lease: string, leaseMs: number): Promise<string | undefined> {
    return ((await this.run(CLAIM, key, lease, leaseMs)) as string | null) ?? undefined;
  }

  // A client with `stringNumbers` gives '1'.
  async renew(key: string, lease: string, leaseMs: number): Promise<boolean> {
    return Number(await this.run(RENEW, key, lease, leaseMs)) === 1;
  }

  async keep(key: string, lease: string, answer: string, ttlMs: number): Promise<boolean> {
    return Number(await this.run(KEEP, key, lease, answer, ttlMs)) === 1;
  }

  async release(key: string, lease: string): Promise<void> {
    await this.run(RELEASE, key, lease);
  }

  close(): void {
    if (this.users === 0 || --this.users > 0) return;
    this.#connection?.close();
    this.#connection = undefined;
  }

  private run(script: LuaScript, key: string, ...args: (string | number)[]): Promise<unknown> {
    if (!this.#connection) throw new Error('RedisIdempotencyStore is not open');
    return this.#connection.runScript(script, this.prefix + key, ...args);
  }
}

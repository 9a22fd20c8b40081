import { OptionChecker } from '#internal';
import type { NamedPolicyOptions } from '../../core/policy.js';
import type { CacheKey } from './cache-key.js';

/** The options of `cached` and `@Cached`. */
export interface CachedOptions extends NamedPolicyOptions {
  /**
   * Gets the call's arguments. It must cover everything that the result depends on, the user and
   * the tenant included. The work sees only the identity and context keys that this reads.
   */
  key(this: void, ...args: unknown[]): CacheKey;
  /** How long a value is served without a new load. With 0, only concurrent calls share one. */
  ttlMs: number;
  /** How long after its expiry a value still answers a transient error or a refusal. Default: 0. */
  staleIfErrorMs?: number;
  /** The most keys to hold. The least recently used goes first. Default: 1,000. */
  maxKeys?: number;
}

export const CACHED_DEFAULTS = { staleIfErrorMs: 0, maxKeys: 1000 };

/** `lru-cache` sets aside memory for every key at the start, and a `Map` holds little more than this. */
const MAX_KEYS = 10_000_000;

export function checkCached(place: string, options: Partial<CachedOptions>): void {
  new OptionChecker(place)
    .keys('options', options, ['name', 'key', 'ttlMs', 'staleIfErrorMs', 'maxKeys'])
    .string('name', options.name)
    .function('key', options.key)
    .number('ttlMs', options.ttlMs)
    .number('staleIfErrorMs', options.staleIfErrorMs)
    .integer('maxKeys', options.maxKeys, { max: MAX_KEYS });
}

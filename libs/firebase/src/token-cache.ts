import { LRUCache } from 'lru-cache';
import type { Clock } from 'nest-keel/context';
import type { TokenClaims } from './token-verifier.js';

const MAX_AGE_MS = 5 * 60_000;

interface Entry {
  readonly claims: TokenClaims;
  /** Wall time, as `exp` is. */
  readonly expiresAt: number;
  /** Monotonic, so that a clock set back cannot stretch it. */
  readonly staleAt: number;
}

/** Verified tokens, by their whole text. When it is full the least recently used one goes. */
export class TokenCache {
  private readonly entries: LRUCache<string, Entry>;

  constructor(
    size: number,
    private readonly clock: Clock,
  ) {
    this.entries = new LRUCache({ max: size });
  }

  get(token: string): TokenClaims | undefined {
    const entry = this.entries.get(token);
    if (!entry) return undefined;
    if (this.clock.wallTime() < entry.expiresAt && this.clock.now() < entry.staleAt)
      return entry.claims;
    this.entries.delete(token);
    return undefined;
  }

  set(token: string, claims: TokenClaims): void {
    if (typeof claims.exp !== 'number') return;
    const expiresAt = claims.exp * 1000;
    const lifeMs = Math.min(MAX_AGE_MS, expiresAt - this.clock.wallTime());
    if (lifeMs > 0)
      this.entries.set(token, { claims, expiresAt, staleAt: this.clock.now() + lifeMs });
  }
}

import { LRUCache } from 'lru-cache';
import type { Clock } from 'nest-keel/context';
import type { TokenClaims, TokenKind } from './token-verifier.js';

const MAX_AGE_MS = 5 * 60_000;

interface Entry {
  readonly claims: TokenClaims;
  /** A cached session cookie must not pass as a Bearer token, nor the other way round. */
  readonly kind: TokenKind;
  /** The token's `exp`, in wall time. */
  readonly expiresAt: number;
  /** When to verify again, in monotonic time, so that a wall clock set back cannot delay it. */
  readonly staleAt: number;
}

/** The claims of verified tokens, by the token's whole text. Evicts the least recently used. */
export class TokenCache {
  private readonly entries: LRUCache<string, Entry>;

  constructor(
    size: number,
    private readonly clock: Clock,
  ) {
    this.entries = new LRUCache({ max: size });
  }

  get(token: string, kind: TokenKind): TokenClaims | undefined {
    const entry = this.entries.get(token);
    if (entry?.kind !== kind) return undefined;
    if (this.clock.wallTime() < entry.expiresAt && this.clock.now() < entry.staleAt)
      return entry.claims;
    this.entries.delete(token);
    return undefined;
  }

  set(token: string, claims: TokenClaims, kind: TokenKind): void {
    if (typeof claims.exp !== 'number') return;
    const expiresAt = claims.exp * 1000;
    const lifeMs = Math.min(MAX_AGE_MS, expiresAt - this.clock.wallTime());
    if (lifeMs > 0)
      this.entries.set(token, { claims, kind, expiresAt, staleAt: this.clock.now() + lifeMs });
  }
}

// The interface between a rate limit and the code that shares it with other processes.
import type { Cancellation } from 'nest-keel/context';

/** A rate limit as a store knows it. `name` identifies it across processes. */
export interface SharedRateLimit {
  readonly name: string;
  readonly limit: number;
  readonly perMs: number;
}

/** A store's answer to a call that wants to start under a shared rate limit. */
export interface RateLimitTurn {
  /** Whether the turn now belongs to the call. */
  readonly granted: boolean;
  /** The time until the turn comes, by the store's clock. */
  readonly waitMs: number;
}

export interface RateLimitLink {
  /** False while the store is down, and while the application is not running. */
  readonly isOnline: boolean;
  /**
   * Asks for the fleet's next turn, if that comes within `maxWaitMs`. Resolves to `undefined` when
   * the store fails, or as soon as `cancellation` aborts. It never rejects.
   */
  reserve(maxWaitMs: number, cancellation?: Cancellation): Promise<RateLimitTurn | undefined>;
}

/** Creates the link of a new rate limit, or returns `undefined` if the store cannot share one. */
export type RateLimitLinker = (limit: SharedRateLimit) => RateLimitLink | undefined;

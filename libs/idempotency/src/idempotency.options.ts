import { type Clock, type LogSink, systemClock } from 'nest-keel/context';
import type { GuardedRequest } from 'nest-keel/rbac';
import { OptionChecker, optionsToken } from '#internal';
import type { IdempotencyStore } from './store/idempotency-store.js';
import type { LeaseSettings } from './store/lease.js';
import { MemoryIdempotencyStore } from './store/memory-idempotency.store.js';

export const IDEMPOTENCY_OPTIONS = optionsToken('IdempotencyModule');
export const IDEMPOTENCY_SETTINGS = Symbol.for('nest-keel.IdempotencySettings');

/** The options of `IdempotencyModule`. */
export interface IdempotencyModuleOptions {
  /** Where leases and answers are held. Default: a `MemoryIdempotencyStore`. */
  store?: IdempotencyStore;
  /** How long an answer is kept. Default: 24 hours. */
  ttlMs?: number;
  /** How long a key stays taken after its process has crashed. Default: 10,000. */
  leaseMs?: number;
  /** The largest body that is kept. A repeat of a larger answer gets 410. Default: 1 MiB. */
  maxAnswerBytes?: number;
  /**
   * Tells callers apart by more than their user, such as by a tenant in the host name. Requests for
   * which it gives different values never share a key.
   */
  scope?(this: void, request: GuardedRequest): string | undefined | Promise<string | undefined>;
  /** Default: the system clock. */
  clock?: Clock;
}

export interface IdempotencySettings extends LeaseSettings {
  readonly maxAnswerBytes: number;
  readonly scope: IdempotencyModuleOptions['scope'];
}

export function toSettings(options: IdempotencyModuleOptions, sink: LogSink): IdempotencySettings {
  new OptionChecker('IdempotencyModule')
    .keys('options', options, ['store', 'ttlMs', 'leaseMs', 'maxAnswerBytes', 'scope', 'clock'])
    .hasMethods('store', options.store, 'an IdempotencyStore', 'claim', 'renew', 'keep', 'release')
    // No timer measures `ttlMs`, so it may be longer than a timer holds.
    .integer('ttlMs', options.ttlMs)
    .integer('leaseMs', options.leaseMs)
    .duration('leaseMs', options.leaseMs)
    .integer('maxAnswerBytes', options.maxAnswerBytes)
    .function('scope', options.scope)
    .clock(options.clock);
  const {
    clock = systemClock,
    store = new MemoryIdempotencyStore({ clock }),
    ttlMs = 24 * 60 * 60_000,
    leaseMs = 10_000,
    maxAnswerBytes = 1024 * 1024,
    scope,
  } = options;
  return { store, ttlMs, leaseMs, maxAnswerBytes, scope, clock, sink };
}

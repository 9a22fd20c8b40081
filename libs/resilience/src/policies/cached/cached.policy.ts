import { LRUCache } from 'lru-cache';
import { type Cancellation, runSharedWork } from 'nest-keel/context';
import { OptionChecker } from '#internal';
import { BasePolicy } from '../../core/base.policy.js';
import { Counters } from '../../core/counters.js';
import { checkFactory, type PolicyDefinition } from '../../core/policy-definition.js';
import type { Policy, PolicyCall, PolicyEnvironment, PolicyWork } from '../../core/policy.js';
import { isTransient } from '../../error-judging/is-transient.js';
import { type CacheKey, type MapKey, toMapKey } from './cache-key.js';
import { CACHED_DEFAULTS, type CachedOptions, checkCached } from './cached.options.js';
import { type Owner, Owners } from './owners.js';
import { type LoadResult, SharedLoad } from './shared-load.js';

/**
 * Drops cached values, in this process. A load that is in flight still answers the callers who
 * wait for it, but its value is not kept, and later calls start a new load.
 */
export interface CacheHandle {
  /** Drops the value of `key`, a stale one too, for every method and object that uses the cache. */
  invalidate(key: CacheKey): void;
  /** Drops every value. */
  clear(): void;
}

/** A policy that keeps results by key. */
export interface CachedPolicy extends Policy, CacheHandle {}

/** Keeps each result for `ttlMs`, under the `key` of the call's `args`. Concurrent calls share one load. */
export function cached(options: CachedOptions & PolicyEnvironment): CachedPolicy {
  checkFactory('cached', options, checkCached);
  new OptionChecker('cached').required('key', options.key).required('ttlMs', options.ttlMs);
  return new ResultCache(options);
}

export const CACHED: PolicyDefinition<CachedOptions> = {
  create: (options) => new ResultCache(options),
  check: checkCached,
  defaults: CACHED_DEFAULTS,
  required: ['key', 'ttlMs'],
  metrics: ['fallbacks'],
};

/** A stale answer counts in `fallbacks`. */
export class CacheCounters extends Counters {
  /** Answered with a value that had not expired. */
  hits = 0;
  /** Started a load, or joined one. */
  misses = 0;
}

interface Entry {
  readonly value: unknown;
  readonly expiresAt: number;
}

const NO_ARGS: readonly unknown[] = [];

export class ResultCache extends BasePolicy implements CachedPolicy {
  override readonly counters = new CacheCounters();
  private readonly owners = new Owners();
  /** Weak, so that the values of a request-scoped object go when the object does. */
  private readonly entries: LRUCache<MapKey, WeakMap<Owner, Entry>>;
  /**
   * The loads whose value will be kept. They are not in `entries`, where one that fails would have
   * evicted a good value, and an evicted one would be out of the reach of `invalidate`.
   */
  private readonly loads = new Map<MapKey, Map<Owner, SharedLoad>>();
  private readonly staleIfErrorMs: number;

  constructor(private readonly options: Readonly<CachedOptions> & PolicyEnvironment) {
    super('cached', options);
    this.entries = new LRUCache({ max: options.maxKeys ?? CACHED_DEFAULTS.maxKeys });
    this.staleIfErrorMs = options.staleIfErrorMs ?? CACHED_DEFAULTS.staleIfErrorMs;
  }

  /** For the console. */
  get gauges(): Record<string, number> {
    return { keys: this.entries.size };
  }

  invalidate(given: CacheKey): void {
    const key = toMapKey(given, this.name);
    this.entries.delete(key);
    this.loads.delete(key);
  }

  clear(): void {
    this.entries.clear();
    this.loads.clear();
  }

  protected run<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
  ): Promise<T> {
    let key: MapKey;
    try {
      key = toMapKey(this.keyOf(call), this.name);
    } catch (error) {
      this.counters.ignored++;
      this.callbacks.report('key', error);
      return Promise.reject(error);
    }
    const owner = this.owners.of(call);
    const entry = this.entries.get(key)?.get(owner);
    if (entry && this.clock.now() < entry.expiresAt) {
      this.counters.hits++;
      this.counters.successes++;
      return Promise.resolve(entry.value as T);
    }
    this.counters.misses++;
    return this.miss(key, owner, fn, call, cancellation);
  }

  private keyOf({ args = NO_ARGS }: PolicyCall): unknown {
    return this.options.key(...args);
  }

  private miss<T>(
    key: MapKey,
    owner: Owner,
    fn: PolicyWork<T>,
    call: PolicyCall,
    caller: Cancellation | undefined,
  ): Promise<T> {
    const running = this.loads.get(key)?.get(owner);
    if (running?.encloses(caller)) {
      return this.observe(fn, call, this.succeed, (error) => this.fail(error, caller));
    }
    const load = running ?? this.addLoad(key, owner);
    const answer = load.join(caller).then((result) => this.answer(result, caller) as T);
    if (running) return answer;

    call.collectValues?.();
    const work = (): T | PromiseLike<T> =>
      runSharedWork(load.cancellation, () => this.keyOf(call), fn);
    void this.observe(
      work,
      call,
      (value) => {
        if (this.removeLoad(key, owner, load)) this.keep(key, owner, value);
        load.end({ status: 'loaded', value });
      },
      (error) => {
        const isCurrent = this.removeLoad(key, owner, load);
        if (isTransient(error)) return load.end(this.staleOr(error, key, owner));
        // The dependency has answered, so the next outage must not bring the old value back.
        if (isCurrent) this.entries.peek(key)?.delete(owner);
        load.end({ status: 'failed', error });
      },
    );
    return answer;
  }

  private addLoad(key: MapKey, owner: Owner): SharedLoad {
    const load: SharedLoad = new SharedLoad(() => this.removeLoad(key, owner, load));
    this.loads.set(key, (this.loads.get(key) ?? new Map<Owner, SharedLoad>()).set(owner, load));
    return load;
  }

  /** Returns false if `load` was removed before, by an invalidation or because its callers left. */
  private removeLoad(key: MapKey, owner: Owner, load: SharedLoad): boolean {
    const loads = this.loads.get(key);
    if (loads?.get(owner) !== load) return false;
    loads.delete(owner);
    if (loads.size === 0) this.loads.delete(key);
    return true;
  }

  private keep(key: MapKey, owner: Owner, value: unknown): void {
    const { ttlMs } = this.options;
    if (ttlMs + this.staleIfErrorMs === 0) return;
    const byOwner = this.entries.peek(key) ?? new WeakMap<Owner, Entry>();
    this.entries.set(key, byOwner.set(owner, { value, expiresAt: this.clock.now() + ttlMs }));
  }

  private staleOr(error: unknown, key: MapKey, owner: Owner): LoadResult {
    const entry = this.entries.peek(key)?.get(owner);
    return entry && this.clock.now() < entry.expiresAt + this.staleIfErrorMs
      ? { status: 'stale', value: entry.value }
      : { status: 'failed', error };
  }

  private answer(result: LoadResult | undefined, caller: Cancellation | undefined): unknown {
    if (!result) return this.fail(caller?.reason, caller);
    if (result.status === 'failed') return this.fail(result.error, caller);
    this.counters[result.status === 'stale' ? 'fallbacks' : 'successes']++;
    return result.value;
  }
}

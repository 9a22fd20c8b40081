import { performance } from 'node:perf_hooks';
import { type AdaptiveLimitSettings, LimitFinder } from 'nest-keel/resilience';
import type { RouteLoad } from '../overload-view.js';
import type { Passage, RefusalCause } from './passage.js';
import { WaitingLine } from './waiting-line.js';

/** One route's adaptive limit, and the requests that wait for a place under it. */
export class RouteLimit {
  readonly refused: Record<RefusalCause, number> = { route_limit: 0, event_loop: 0 };
  readonly finder: LimitFinder;
  private readonly line = new WaitingLine<Passage>((passage) => passage.refuse('route_limit'));
  private admitted = 0;
  private expiry: NodeJS.Timeout | undefined;

  constructor(
    readonly name: string,
    private readonly settings: Required<AdaptiveLimitSettings>,
  ) {
    this.finder = new LimitFinder(settings);
  }

  get load(): RouteLoad {
    const { name, admitted, finder, line } = this;
    const refused = this.refused.route_limit + this.refused.event_loop;
    return {
      name,
      limit: finder.limit,
      running: finder.running,
      queued: line.size,
      admitted,
      refused,
    };
  }

  enter(passage: Passage, now: number): void {
    if (this.finder.tryStart(now)) {
      this.admitted++;
      passage.takePlace(now);
      return passage.start();
    }
    this.line.join(passage, now, this.settings.maxWaitMs === 0 ? 0 : this.finder.limit);
    this.scheduleExpiry(now);
  }

  /** Frees a place, and hands free places to the waiters, so that a new request cannot jump the line. */
  release(now: number): void {
    this.finder.release(now);
    while (this.line.size > 0 && this.finder.tryStart(now)) {
      const passage = this.line.take()!;
      this.admitted++;
      passage.takePlace(now);
      // This runs inside another request's `writeHead`, which must finish first.
      process.nextTick(() => passage.startAfterWait());
    }
  }

  private scheduleExpiry(now: number): void {
    if (this.expiry || this.line.size === 0) return;
    const { maxWaitMs } = this.settings;
    const expire = (): void => {
      const firedAt = performance.now();
      this.expiry = undefined;
      this.line.expire(firedAt - maxWaitMs);
      this.scheduleExpiry(firedAt);
    };
    const delayMs = Math.max(1, Math.ceil(this.line.oldestSince + maxWaitMs - now));
    this.expiry = setTimeout(expire, delayMs).unref();
  }
}

import { type Clock, type LogSink, systemClock, type Timer } from 'nest-keel/context';
import { SavedContext } from '#internal';
import type { RefusalCause } from '../admission/passage.js';

const FIRST_SUMMARY_MS = 1000;
const SUMMARY_MS = 10_000;

/** Logs refusals as a summary: a second after they begin, then every ten seconds while they last. */
export class RefusalLog {
  private byRoute = new Map<string, number>();
  private byCause: Partial<Record<RefusalCause, number>> = {};
  private timer: Timer | undefined;
  private priorityFailedAt = -Infinity;
  /** A summary belongs to no request, so it must not carry the id of the one that caused it. */
  private readonly context = new SavedContext('nest-keel.overload');

  constructor(
    private readonly sink: LogSink,
    private readonly clock: Clock = systemClock,
  ) {}

  count(route: string, cause: RefusalCause): void {
    this.byRoute.set(route, (this.byRoute.get(route) ?? 0) + 1);
    this.byCause[cause] = (this.byCause[cause] ?? 0) + 1;
    if (!this.timer) this.flushAfter(FIRST_SUMMARY_MS);
  }

  /** Logs the refusals since the last summary, and says whether there were any. */
  flush(): boolean {
    this.timer?.cancel();
    this.timer = undefined;
    const { byRoute, byCause } = this;
    if (byRoute.size === 0) return false;
    this.byRoute = new Map();
    this.byCause = {};
    const refused = [...byRoute.values()].reduce((sum, count) => sum + count);
    const fields = { refused, by_route: Object.fromEntries(byRoute), by_cause: byCause };
    this.sink.warn('Overloaded: requests were refused', fields);
    return true;
  }

  /** A broken `priority` fails for every waiting request, so this too is logged only now and then. */
  priorityFailed(error: unknown): void {
    const now = this.clock.now();
    if (now - this.priorityFailedAt < SUMMARY_MS) return;
    this.priorityFailedAt = now;
    this.sink.error("OverloadModule's priority failed, so the request counts as 'normal'", error);
  }

  private flushAfter(delayMs: number): void {
    const flush = (): void => {
      if (this.flush()) this.flushAfter(SUMMARY_MS);
    };
    this.timer = this.context.runInAsyncScope(() => this.clock.setTimer(flush, delayMs));
    this.timer.unref();
  }
}

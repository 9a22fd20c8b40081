import type { Cancellation, Timer } from 'nest-keel/context';
import { WaitQueue } from '#internal';
import { BasePolicy } from '../../core/base.policy.js';
import { RateLimitedError } from '../../core/errors.js';
import type { PolicyCall, PolicyEnvironment, PolicyWork } from '../../core/policy.js';
import { trackRunning, trackWaiting } from '../../core/queue-tracking.js';
import { RATE_LIMIT_DEFAULTS, type RateLimitOptions } from './rate-limit.options.js';

/** A sliding window over this process's calls, with a queue for those that may wait. */
export class LocalRateLimit extends BasePolicy {
  protected readonly maxWaitMs: number;
  private readonly waiters = new WaitQueue<void, void>(() => this.admitDue());
  /** A ring buffer of the start times of the last `limit` calls. `oldest` is the index to overwrite next. */
  private readonly starts: number[] = [];
  private oldest = 0;
  private timer: Timer | undefined;

  constructor(private readonly settings: RateLimitOptions & PolicyEnvironment) {
    super('rateLimit', settings);
    this.maxWaitMs = settings.maxWaitMs ?? RATE_LIMIT_DEFAULTS.maxWaitMs;
  }

  /** For the console. */
  get gauges(): Record<string, number> {
    return { queued: this.waiters.size };
  }

  protected run<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
  ): Promise<T> {
    return this.admit(fn, call, cancellation, this.maxWaitMs);
  }

  /** Starts the call now, queues it, or refuses it if its wait would be above `maxWaitMs`. */
  protected admit<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
    maxWaitMs: number,
  ): Promise<T> {
    if (this.waiters.size > 0 && this.waitMs(0) === 0) this.admitDue();

    const waitMs = this.waitMs(this.waiters.size);
    if (waitMs === 0) {
      this.recordStart();
      return this.start(fn, call, cancellation);
    }
    if (waitMs > maxWaitMs || waitMs >= (cancellation?.remainingMs() ?? Infinity)) {
      return this.refuse(new RateLimitedError(this.name, Math.ceil(waitMs)));
    }
    const stopWaiting = trackWaiting(this, cancellation);
    const turn = this.waiters.wait(undefined, cancellation);
    if (!this.timer) this.admitDue();
    const afterWait = (): Promise<T> => {
      // Reading `aborted` can fire an overdue deadline, which must find the call still waiting.
      const aborted = cancellation?.aborted;
      stopWaiting();
      return aborted
        ? this.fail(cancellation.reason, cancellation)
        : this.start(fn, call, cancellation);
    };
    // `turn` rejects only when the call is cancelled, which `afterWait` handles too.
    return turn.then(afterWait, afterWait);
  }

  private start<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
  ): Promise<T> {
    const callsMayWait = this.maxWaitMs > 0 || this.settings.shared;
    const stopRunning = callsMayWait ? trackRunning(this, cancellation) : undefined;
    return this.observe(
      fn,
      call,
      (value) => {
        stopRunning?.();
        return this.succeed(value);
      },
      (error) => {
        stopRunning?.();
        return this.fail(error, cancellation);
      },
    );
  }

  /** How long a call must wait when `ahead` other calls are queued before it. */
  private waitMs(ahead: number): number {
    const { limit, perMs } = this.settings;
    const start = this.starts[(this.oldest + ahead) % limit] ?? -Infinity;
    return Math.max(0, start + perMs - this.clock.now()) + Math.floor(ahead / limit) * perMs;
  }

  private recordStart(): void {
    this.starts[this.oldest] = this.clock.now();
    this.oldest = (this.oldest + 1) % this.settings.limit;
  }

  /** Admits the waiters whose turn has come, and keeps a timer only while others remain. */
  private admitDue(): void {
    for (let next = this.waiters.first; next && this.waitMs(0) === 0; next = this.waiters.first) {
      next.resolve();
      this.recordStart();
    }
    this.timer?.cancel();
    this.timer =
      this.waiters.size > 0
        ? this.clock.setTimer(() => this.admitDue(), this.waitMs(0))
        : undefined;
  }
}

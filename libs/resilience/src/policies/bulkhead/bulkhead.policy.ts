import type { Cancellation } from 'nest-keel/context';
import { OptionChecker, WaitQueue } from '#internal';
import { BasePolicy } from '../../core/base.policy.js';
import { runInCallScope } from '../../core/call-scope.js';
import { checkFactory, type PolicyDefinition } from '../../core/policy-definition.js';
import { BulkheadFullError } from '../../core/errors.js';
import type { PolicyCall, Policy, PolicyEnvironment, PolicyWork } from '../../core/policy.js';
import { trackRunning, trackWaiting } from '../../core/queue-tracking.js';
import { BULKHEAD_DEFAULTS, type BulkheadOptions, checkBulkhead } from './bulkhead.options.js';

/** Runs at most `limit` calls at once; the rest queue, or fail with `BulkheadFullError`. */
export function bulkhead(options: BulkheadOptions & PolicyEnvironment): Policy {
  checkFactory('bulkhead', options, checkBulkhead);
  new OptionChecker('bulkhead').required('limit', options.limit);
  return new BulkheadPolicy(options);
}

export const BULKHEAD: PolicyDefinition<BulkheadOptions> = {
  create: (options) => new BulkheadPolicy(options),
  check: checkBulkhead,
  defaults: BULKHEAD_DEFAULTS,
  required: ['limit'],
  metrics: ['rejections'],
};

export class BulkheadPolicy extends BasePolicy {
  /** A waiter gets true when it is given a place, and false when `queueTimeoutMs` has passed. */
  private readonly waiters = new WaitQueue<void, boolean>();
  private running = 0;

  constructor(private readonly settings: BulkheadOptions & PolicyEnvironment) {
    super('bulkhead', settings);
  }

  /** For the console. */
  get gauges(): Record<string, number> {
    return { running: this.running, queued: this.waiters.size };
  }

  protected run<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
  ): Promise<T> {
    const { limit, queue = BULKHEAD_DEFAULTS.queue, queueTimeoutMs: afterMs } = this.settings;
    if (this.running < limit) {
      this.running++;
      return this.occupy(fn, call, cancellation);
    }
    if (this.waiters.size >= queue) return this.refuse(new BulkheadFullError(this.name));
    const expiry =
      afterMs === undefined ? undefined : { clock: this.clock, afterMs, answer: false };
    const stopWaiting = trackWaiting(this, cancellation);
    return this.waiters.wait(undefined, cancellation, expiry).then(
      (admitted) => {
        // Reading `aborted` can fire an overdue deadline, which must find the call still waiting.
        const aborted = cancellation?.aborted;
        stopWaiting();
        if (!admitted) return this.refuse(new BulkheadFullError(this.name, afterMs));
        if (!aborted) return this.occupy(fn, call, cancellation);
        this.vacate();
        return this.fail(cancellation.reason, cancellation);
      },
      (reason) => {
        stopWaiting();
        return this.fail(reason, cancellation);
      },
    );
  }

  /** Runs the call, and keeps its place until it and any work that a nested policy abandoned have ended. */
  private occupy<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
  ): Promise<T> {
    const stopRunning = this.settings.queue ? trackRunning(this, cancellation) : undefined;
    let holders = 1;
    const release = (): void => {
      if (--holders > 0) return;
      stopRunning?.();
      this.vacate();
    };
    const onWorkAbandoned = (work: Promise<unknown>): void => {
      if (holders === 0) return;
      holders++;
      void work.then(release);
    };
    return runInCallScope(cancellation, { onWorkAbandoned }, () =>
      this.observe(
        fn,
        call,
        (value) => {
          release();
          return this.succeed(value);
        },
        (error) => {
          release();
          return this.fail(error, cancellation);
        },
      ),
    );
  }

  /** Hands a freed place directly to the first waiter, so that a new call cannot jump the queue. */
  private vacate(): void {
    const next = this.waiters.first;
    if (next) next.resolve(true);
    else this.running--;
  }
}

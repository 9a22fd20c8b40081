import type { Cancellation } from 'nest-keel/context';
import { OptionChecker, WaitQueue } from '#internal';
import { BasePolicy } from '../../core/base.policy.js';
import { enclose } from '../../core/call-scope.js';
import { checkFactory, type PolicyDefinition } from '../../core/policy-definition.js';
import { BulkheadFullError } from '../../core/errors.js';
import type { PolicyCall, Policy, PolicyEnvironment, PolicyWork } from '../../core/policy.js';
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
  /** Each is told whether it has a place. */
  private readonly waiters = new WaitQueue<void, boolean>();
  private running = 0;

  constructor(private readonly settings: BulkheadOptions & PolicyEnvironment) {
    super('bulkhead', settings);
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
    return this.waiters.wait(undefined, cancellation, expiry).then(
      (admitted) => {
        if (!admitted) return this.refuse(new BulkheadFullError(this.name, afterMs));
        if (!cancellation?.aborted) return this.occupy(fn, call, cancellation);
        this.vacate();
        return this.fail(cancellation.reason, cancellation);
      },
      (reason) => this.fail(reason, cancellation),
    );
  }

  /** Holds a place until the call has ended, and any work that a policy further in abandoned. */
  private occupy<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
  ): Promise<T> {
    let holders = 1;
    const release = (): void => {
      if (--holders === 0) this.vacate();
    };
    const abandoned = (work: Promise<unknown>): void => {
      if (holders === 0) return;
      holders++;
      void work.then(release);
    };
    return enclose(cancellation, { abandoned }, () =>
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

  /** The place goes straight to the longest waiter, so that no newcomer can take it. */
  private vacate(): void {
    const next = this.waiters.first;
    if (next) next.resolve(true);
    else this.running--;
  }
}

import { type Cancellation, runWithCancellation } from 'nest-keel/context';
import { OptionChecker } from '#internal';
import { BasePolicy } from '../../core/base.policy.js';
import { checkFactory, type PolicyDefinition } from '../../core/policy-definition.js';
import type {
  PolicyCall,
  NamedPolicyOptions,
  Policy,
  PolicyEnvironment,
  PolicyWork,
} from '../../core/policy.js';
import { DeadlineQueue } from './deadline-queue.js';
import { TimedCall } from './timed-call.js';
import { checkTimeout, type TimeoutOptions } from './timeout.options.js';

/** Rejects with `TimeoutError` after `timeoutMs`, and aborts the work's `currentSignal()`. */
export function timeout(
  timeoutMs: number,
  options: NamedPolicyOptions & PolicyEnvironment = {},
): Policy {
  new OptionChecker('timeout')
    .required('timeoutMs', timeoutMs)
    .keys('options', options, ['name', 'clock', 'logger']);
  const all = { ...options, timeoutMs };
  checkFactory('timeout', all, checkTimeout);
  return new TimeoutPolicy(all);
}

export const TIMEOUT: PolicyDefinition<TimeoutOptions> = {
  create: (options) => new TimeoutPolicy(options),
  check: checkTimeout,
  required: ['timeoutMs'],
  shorthand: 'timeoutMs',
};

export class TimeoutPolicy extends BasePolicy {
  readonly timeoutMs: number;
  readonly deadlines = new DeadlineQueue(this.clock);

  constructor(options: TimeoutOptions & PolicyEnvironment) {
    super('timeout', options);
    this.timeoutMs = options.timeoutMs;
  }

  protected run<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    parent: Cancellation | undefined,
  ): Promise<T> {
    return new Promise((resolve, reject) => {
      const timed = new TimedCall(this, parent, reject);
      timed.work = this.observe(
        () => runWithCancellation(timed, fn),
        call,
        (value) => {
          if (!timed.finish()) return;
          timed.close();
          resolve(this.succeed(value));
        },
        (error) => {
          if (!timed.finish()) return;
          timed.close();
          this.counters.failures++;
          reject(error);
        },
      );
    });
  }
}

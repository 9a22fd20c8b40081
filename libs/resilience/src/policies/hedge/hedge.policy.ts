import { Cancellation, runWithCancellation, type Timer } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { OptionChecker } from '#internal';
import { BasePolicy } from '../../core/base.policy.js';
import { Budget } from '../../core/budget.js';
import { reportAbandoned } from '../../core/call-scope.js';
import { checkFactory, type PolicyDefinition } from '../../core/policy-definition.js';
import { isFault } from '../../error-judging/is-transient.js';
import type { PolicyCall, Policy, PolicyEnvironment, PolicyWork } from '../../core/policy.js';
import { checkHedge, HEDGE_DEFAULTS, type HedgeOptions } from './hedge.options.js';

/** Starts another attempt when one is slow or fails. The first success wins; the rest are aborted. */
export function hedge(options: HedgeOptions & PolicyEnvironment): Policy {
  checkFactory('hedge', options, checkHedge);
  new OptionChecker('hedge').required('delayMs', options.delayMs);
  return new HedgePolicy(options);
}

export const HEDGE: PolicyDefinition<HedgeOptions> = {
  create: (options) => new HedgePolicy(options),
  check: checkHedge,
  defaults: HEDGE_DEFAULTS,
  required: ['delayMs'],
  metrics: ['retries'],
};

export class HedgePolicy extends BasePolicy {
  private readonly budget: Budget | undefined;

  constructor(private readonly settings: HedgeOptions & PolicyEnvironment) {
    super('hedge', settings);
    this.budget = settings.budget && new Budget(settings.budget);
  }

  protected run<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    parent: Cancellation | undefined,
  ): Promise<T> {
    this.budget?.earn();
    return this.race(fn, call, parent).then(this.succeed, (error) => this.fail(error, parent));
  }

  private race<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    parent: Cancellation | undefined,
  ): Promise<T> {
    const { delayMs, attempts = HEDGE_DEFAULTS.attempts } = this.settings;
    const running = new Map<Cancellation, Promise<void>>();
    let attemptsLeft = attempts;
    let timer: Timer | undefined;
    let stopListening: (() => void) | undefined;

    const stop = (reason: () => unknown): void => {
      attemptsLeft = 0;
      timer?.cancel();
      stopListening?.();
      for (const [loser, work] of running) {
        loser.abort(reason());
        reportAbandoned(parent, work);
      }
      running.clear();
    };

    return new Promise((resolve, reject) => {
      const launch = (): void => {
        timer?.cancel();
        if (--attemptsLeft > 0) timer = this.clock.setTimer(launchAnother, delayMs);
        const attempt = new Cancellation({ parent });
        const onValue = (value: T): void => {
          attempt.close();
          if (!running.delete(attempt)) return;
          stop(() => AppError.cancelled('Another attempt answered first'));
          resolve(value);
        };
        const onError = (error: unknown): void => {
          attempt.close();
          if (!running.delete(attempt)) return;
          if (isFault(error)) launchAnother();
          else attemptsLeft = 0;
          if (running.size > 0) return;
          stop(() => error);
          reject(error);
        };
        const work = (): T | PromiseLike<T> => runWithCancellation(attempt, fn);
        running.set(attempt, this.observe(work, call, onValue, onError));
      };

      const launchAnother = (): void => {
        if (attemptsLeft === 0 || parent?.aborted || call.hasEmitted?.()) return;
        if (this.budget && !this.budget.spend()) return;
        this.counters.retries++;
        launch();
      };

      launch();
      stopListening = parent?.onAbort((reason) => {
        stop(() => reason);
        reject(reason);
      });
    });
  }
}

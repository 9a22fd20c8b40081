import { type Clock, currentCancellation, systemClock } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { pipeline, type Policy } from 'nest-keel/resilience';
import { delay, OptionChecker } from '#internal';

/** The options of `chaos`. */
export interface ChaosOptions {
  /** The share of calls that fail without running, from 0 to 1. Default: 0. */
  failureRate?: number;
  /** Milliseconds added before every call. Default: 0. */
  latencyMs?: number;
  /** Makes what a failing call throws. Default: an `UNAVAILABLE` `AppError`. */
  error?: () => unknown;
  /** Default: `Math.random`. */
  random?: () => number;
  /** Default: the system clock. */
  clock?: Clock;
}

/** A policy that injects faults. Put it last in a pipeline, where the dependency would be. */
export function chaos(options: ChaosOptions = {}): Policy {
  new OptionChecker('chaos')
    .keys('options', options, ['failureRate', 'latencyMs', 'error', 'random', 'clock'])
    .number('failureRate', options.failureRate, { max: 1 })
    .duration('latencyMs', options.latencyMs)
    .function('error', options.error)
    .function('random', options.random)
    .clock(options.clock);
  const { failureRate = 0, latencyMs = 0, random = Math.random, clock = systemClock } = options;
  const { error = () => AppError.unavailable('A fault injected by chaos') } = options;

  // `pipeline` makes the `signal` option of `execute` the current cancellation.
  return pipeline({
    async execute<T>(fn: () => T | PromiseLike<T>): Promise<T> {
      const cancellation = currentCancellation();
      if (latencyMs > 0) await delay(latencyMs, clock, cancellation);
      if (cancellation?.aborted) throw cancellation.reason;
      if (random() < failureRate) throw error();
      return fn();
    },
  });
}

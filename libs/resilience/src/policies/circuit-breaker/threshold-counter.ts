import type { Clock } from 'nest-keel/context';
import type { ThresholdRule } from './threshold-rules.js';

/** Counts the outcomes of calls while a circuit is closed, and decides when it opens. */
export interface ThresholdCounter {
  /** Adds one outcome. Returns true when the `ThresholdRule` is now met. */
  record(failed: boolean): boolean;
}

/** A `windowMs` window is kept as this many buckets, and slides one bucket at a time. */
const BUCKETS = 10;

export function createThresholdCounter(rule: ThresholdRule, clock: Clock): ThresholdCounter {
  if (rule.kind === 'consecutive') return consecutive(rule.failures);
  if (rule.kind === 'errorBurst') return burst(rule.errors, rule.quietMs, clock);
  const met = (calls: number, failures: number): boolean =>
    calls >= rule.minCalls && failures / calls >= rule.rate;
  return rule.windowCalls ? lastCalls(rule.windowCalls, met) : lastMs(rule.windowMs!, clock, met);
}

type RateTest = (calls: number, failures: number) => boolean;

function consecutive(limit: number): ThresholdCounter {
  let streak = 0;
  return { record: (failed) => (streak = failed ? streak + 1 : 0) >= limit };
}

function burst(limit: number, quietMs: number, clock: Clock): ThresholdCounter {
  let errors = 0;
  let lastAt = -Infinity;
  return {
    record(failed) {
      if (!failed) return false;
      const now = clock.now();
      errors = now - lastAt >= quietMs ? 1 : errors + 1;
      lastAt = now;
      return errors >= limit;
    },
  };
}

function lastCalls(size: number, met: RateTest): ThresholdCounter {
  const ring: number[] = [];
  let next = 0;
  let failures = 0;
  return {
    record(failed) {
      failures += Number(failed) - (ring[next] ?? 0);
      ring[next] = Number(failed);
      next = (next + 1) % size;
      return met(ring.length, failures);
    },
  };
}

function lastMs(windowMs: number, clock: Clock, met: RateTest): ThresholdCounter {
  const buckets: { step: number; calls: number; failures: number }[] = [];
  let calls = 0;
  let failures = 0;
  return {
    record(failed) {
      const step = Math.floor((clock.now() * BUCKETS) / windowMs);
      while (buckets[0] && buckets[0].step <= step - BUCKETS) {
        const old = buckets.shift()!;
        calls -= old.calls;
        failures -= old.failures;
      }
      let bucket = buckets.at(-1);
      if (bucket?.step !== step) buckets.push((bucket = { step, calls: 0, failures: 0 }));
      bucket.calls++;
      bucket.failures += Number(failed);
      return met(++calls, (failures += Number(failed)));
    },
  };
}

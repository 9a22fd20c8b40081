import { type BatchObservableCallback, type MeterProvider, metrics } from '@opentelemetry/api';
import type { Breaker } from '../circuit-breaker/circuit-breaker.policy.js';
import type { Entry } from './policy-catalog.js';

const PREFIX = 'keel.resilience';
const STATES = ['closed', 'open', 'half-open'] as const;

/** Reports the counters of `entries` at each collection. Returns the end of the reporting. */
export function reportMetrics(
  entries: ReadonlyMap<string, Entry>,
  provider: MeterProvider = metrics.getMeterProvider(),
): () => void {
  const meter = provider.getMeter('nest-keel');
  const counter = (name: string, description: string) =>
    meter.createObservableCounter(`${PREFIX}.${name}`, { description, unit: '{call}' });
  const calls = counter('calls', 'Calls that entered a policy');
  const outcomes = counter('outcomes', 'Calls that ended, by outcome');
  const retries = counter('retries', 'Attempts beyond the first');
  const rejections = counter('rejections', 'Calls refused without running');
  const state = meter.createObservableGauge(`${PREFIX}.circuit.state`, {
    description: "A breaker's circuits in each state",
    unit: '{circuit}',
  });

  const collect: BatchObservableCallback = (result) => {
    for (const { kind, policy } of entries.values()) {
      const { counters } = policy;
      const labels = { 'keel.policy.kind': kind, 'keel.policy.name': policy.name };
      result.observe(calls, counters.calls, labels);
      result.observe(outcomes, counters.successes, { ...labels, 'keel.outcome': 'success' });
      result.observe(outcomes, counters.failures, { ...labels, 'keel.outcome': 'failure' });
      result.observe(outcomes, counters.ignored, { ...labels, 'keel.outcome': 'ignored' });
      if (kind === 'fallback') {
        result.observe(outcomes, counters.fallbacks, { ...labels, 'keel.outcome': 'fallback' });
      } else if (kind === 'retry' || kind === 'hedge') {
        result.observe(retries, counters.retries, labels);
      } else if (kind !== 'timeout') {
        result.observe(rejections, counters.rejections, labels);
      }
      if (kind !== 'circuitBreaker') continue;
      const states = (policy as Breaker).states();
      for (const one of STATES) {
        const count = states.filter((other) => other === one).length;
        result.observe(state, count, { ...labels, 'keel.circuit.state': one });
      }
    }
  };

  const instruments = [calls, outcomes, retries, rejections, state];
  meter.addBatchObservableCallback(collect, instruments);
  return () => meter.removeBatchObservableCallback(collect, instruments);
}

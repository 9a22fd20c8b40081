import { type BatchObservableCallback, type MeterProvider, metrics } from '@opentelemetry/api';
import type { ResultCache } from '../policies/cached/cached.policy.js';
import type { Breaker } from '../policies/circuit-breaker/circuit-breaker.policy.js';
import type { CatalogEntry } from './catalog-entry.js';
import { POLICY_DEFINITIONS } from './policy-kinds.js';

const PREFIX = 'keel.resilience';
const STATES = ['closed', 'open', 'half-open'] as const;

/** Reports the counters of `entries` at each collection. Returns a function that stops reporting. */
export function reportMetrics(
  entries: ReadonlyMap<string, CatalogEntry>,
  provider: MeterProvider = metrics.getMeterProvider(),
): () => void {
  const meter = provider.getMeter('nest-keel');
  const counter = (name: string, description: string) =>
    meter.createObservableCounter(`${PREFIX}.${name}`, { description, unit: '{call}' });
  const calls = counter('calls', 'Calls that entered a policy');
  const outcomes = counter('outcomes', 'Calls that ended, by outcome');
  const retries = counter('retries', 'Attempts beyond the first');
  const rejections = counter('rejections', 'Calls refused without running');
  const hits = counter('cache.hits', 'Calls answered by a cached value that had not expired');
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
      for (const metric of POLICY_DEFINITIONS[kind].metrics ?? []) {
        if (metric === 'fallbacks') {
          result.observe(outcomes, counters.fallbacks, { ...labels, 'keel.outcome': 'fallback' });
        } else {
          result.observe({ retries, rejections }[metric], counters[metric], labels);
        }
      }
      if (kind === 'cached') result.observe(hits, (policy as ResultCache).counters.hits, labels);
      if (kind !== 'circuitBreaker') continue;
      const states = (policy as Breaker).states();
      for (const one of STATES) {
        const count = states.filter((other) => other === one).length;
        result.observe(state, count, { ...labels, 'keel.circuit.state': one });
      }
    }
  };

  const instruments = [calls, outcomes, retries, rejections, hits, state];
  meter.addBatchObservableCallback(collect, instruments);
  return () => meter.removeBatchObservableCallback(collect, instruments);
}

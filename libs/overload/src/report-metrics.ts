import { type BatchObservableCallback, type MeterProvider, metrics } from '@opentelemetry/api';
import type { OverloadGate } from './overload-gate.js';

/** Reports the state of `gate` at each collection. Returns a function that stops reporting. */
export function reportMetrics(
  gate: OverloadGate,
  provider: MeterProvider = metrics.getMeterProvider(),
): () => void {
  const meter = provider.getMeter('nest-keel');
  const unit = '{request}';
  const gauge = (name: string, description: string) =>
    meter.createObservableGauge(`keel.overload.${name}`, { description, unit });
  const limit = gauge('limit', 'Requests that a route may run at once');
  const inFlight = gauge('in_flight', 'Requests that hold a place');
  const queued = gauge('queued', 'Requests that wait to be admitted');
  const refused = meter.createObservableCounter('keel.overload.refused', {
    description: 'Requests refused with OVERLOADED',
    unit,
  });

  const collect: BatchObservableCallback = (result) => {
    result.observe(queued, gate.guard.queued, { 'keel.overload.cause': 'event_loop' });
    for (const { load, refused: refusals } of gate.usedLimits()) {
      const route = { 'keel.route': load.name };
      const atLimit = { ...route, 'keel.overload.cause': 'route_limit' };
      result.observe(limit, load.limit, route);
      result.observe(inFlight, load.running, route);
      result.observe(queued, load.queued, atLimit);
      for (const [cause, count] of Object.entries(refusals)) {
        result.observe(refused, count, { ...route, 'keel.overload.cause': cause });
      }
    }
  };

  const instruments = [limit, inFlight, queued, refused];
  meter.addBatchObservableCallback(collect, instruments);
  return () => meter.removeBatchObservableCallback(collect, instruments);
}

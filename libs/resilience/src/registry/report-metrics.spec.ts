import { Test } from '@nestjs/testing';
import { metrics } from '@opentelemetry/api';
import {
  AggregationTemporality,
  InMemoryMetricExporter,
  MeterProvider,
  PeriodicExportingMetricReader,
} from '@opentelemetry/sdk-metrics';
import { MemorySink } from '#test/logs';
import { failing } from '../core/policy.fixture.js';
import { CircuitBreaker, Fallback, ResilienceModule, ResilienceRegistry, Retry } from '../index.js';

class Payments {
  @Fallback(() => 'later')
  @CircuitBreaker({ name: 'payments', threshold: 1 })
  @Retry({ backoff: 0 })
  async charge(fn) {
    return fn();
  }
}

let exporter, provider;
beforeEach(() => {
  exporter = new InMemoryMetricExporter(AggregationTemporality.DELTA);
  provider = new MeterProvider({ readers: [new PeriodicExportingMetricReader({ exporter })] });
});
afterEach(async () => {
  metrics.disable();
  await provider.shutdown();
});

async function boot(options?) {
  const imports = [ResilienceModule.forRoot(options), new MemorySink().asModule()];
  return (await Test.createTestingModule({ imports, providers: [Payments] }).compile()).init();
}

/** A line for each point that is not zero. */
async function collect() {
  exporter.reset();
  await provider.forceFlush();
  return exporter
    .getMetrics()
    .flatMap(({ scopeMetrics }) => scopeMetrics.flatMap((scope) => scope.metrics))
    .flatMap(({ descriptor, dataPoints }) =>
      dataPoints
        .filter(({ value }) => value !== 0)
        .map(({ attributes, value }) =>
          [descriptor.name, ...Object.values(attributes), value].join(' '),
        ),
    )
    .sort();
}

it('reports calls, outcomes, retries, rejections and state', async () => {
  const app = await boot({ meterProvider: provider });
  for (const fn of [() => 'ok', failing, failing]) await app.get(Payments).charge(fn);
  expect(await collect()).toEqual([
    'keel.resilience.calls circuitBreaker payments 3',
    'keel.resilience.calls fallback Payments.charge 3',
    'keel.resilience.calls retry Payments.charge 2',
    'keel.resilience.circuit.state circuitBreaker payments open 1',
    'keel.resilience.outcomes circuitBreaker payments failure 1',
    'keel.resilience.outcomes circuitBreaker payments success 1',
    'keel.resilience.outcomes fallback Payments.charge fallback 2',
    'keel.resilience.outcomes fallback Payments.charge success 1',
    'keel.resilience.outcomes retry Payments.charge failure 1',
    'keel.resilience.outcomes retry Payments.charge success 1',
    'keel.resilience.rejections circuitBreaker payments 1',
    'keel.resilience.retries retry Payments.charge 2',
  ]);
  await app.close();
});

it('uses the global provider, until the application closes', async () => {
  metrics.setGlobalMeterProvider(provider);
  const app = await boot();
  expect(await collect()).toEqual([
    'keel.resilience.circuit.state circuitBreaker payments closed 1',
  ]);
  await app.close();
  expect(await collect()).toEqual([]);
});

it('reports the hits of a cache', async () => {
  const app = await boot({ meterProvider: provider });
  const options = { name: 'prices', key: () => 'one', ttlMs: 60_000 };
  const cache = app.get(ResilienceRegistry).policy('cached', options);
  for (let call = 0; call < 3; call++) await cache.execute(() => 1);
  expect(await collect()).toContain('keel.resilience.cache.hits cached prices 2');
  await app.close();
});

import {
  AggregationTemporality,
  InMemoryMetricExporter,
  MeterProvider,
  PeriodicExportingMetricReader,
} from '@opentelemetry/sdk-metrics';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';

/** The real OpenTelemetry SDK with in-memory exporters. The caller calls `close`. */
export class MemoryTelemetry {
  private readonly spanExporter = new InMemorySpanExporter();
  private readonly metricExporter = new InMemoryMetricExporter(AggregationTemporality.CUMULATIVE);

  readonly providers = {
    tracerProvider: new BasicTracerProvider({
      spanProcessors: [new SimpleSpanProcessor(this.spanExporter)],
    }),
    meterProvider: new MeterProvider({
      readers: [new PeriodicExportingMetricReader({ exporter: this.metricExporter })],
    }),
  };

  get spans() {
    return this.spanExporter.getFinishedSpans();
  }

  span(name: string) {
    return this.spans.find((span) => span.name === name);
  }

  /** The data points so far, by metric name. */
  async metrics() {
    this.metricExporter.reset();
    await this.providers.meterProvider.forceFlush();
    const metrics = this.metricExporter
      .getMetrics()
      .flatMap(({ scopeMetrics }) => scopeMetrics.flatMap((scope) => scope.metrics));
    return Object.fromEntries(
      metrics.map(({ descriptor, dataPoints }) => [
        descriptor.name,
        dataPoints.map(({ value, attributes }) => ({ value, ...attributes })),
      ]),
    );
  }

  async close() {
    await this.providers.tracerProvider.shutdown();
    await this.providers.meterProvider.shutdown();
  }
}

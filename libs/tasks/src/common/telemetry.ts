import {
  context,
  type Meter,
  type MeterProvider,
  metrics,
  type Span,
  SpanStatusCode,
  trace,
  type Tracer,
  type TracerProvider,
} from '@opentelemetry/api';
import { isAppError, toError } from 'nest-keel/errors';
import { OptionChecker } from '#internal';

/** `child` is a span under the caller's, `detached` a new root linked to it, and `false` no span. */
export type TraceMode = 'child' | 'detached' | false;

/** Where spans and metrics go. */
export interface TelemetryOptions<Instrument extends string> {
  /** Default: `detached` for `spawn`, otherwise `child`. */
  trace?: TraceMode;
  /** Switches single instruments, or with `false` all of them. Default: all but `duration`. */
  metrics?: false | Partial<Record<Instrument, boolean>>;
  /** Default: OpenTelemetry's global one. */
  tracerProvider?: TracerProvider;
  /** Default: OpenTelemetry's global one. */
  meterProvider?: MeterProvider;
}

export const TELEMETRY_KEYS = ['trace', 'metrics', 'tracerProvider', 'meterProvider'];

/** Options of a histogram in seconds. The SDK's default buckets only suit milliseconds. */
export const SECONDS = {
  unit: 's',
  advice: {
    explicitBucketBoundaries: [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 60, 300],
  },
};

const SCOPE = 'nest-keel';

export function checkTelemetry(
  place: string,
  { trace, metrics, tracerProvider, meterProvider }: TelemetryOptions<string>,
  instruments: readonly string[],
): void {
  const check = new OptionChecker(place)
    .oneOf('trace', trace, ['child', 'detached', false])
    .hasMethods('tracerProvider', tracerProvider, 'a TracerProvider', 'getTracer')
    .hasMethods('meterProvider', meterProvider, 'a MeterProvider', 'getMeter');
  if (metrics === false || metrics === undefined) return;
  check.keys('metrics', metrics, instruments);
  for (const name of instruments) check.boolean(`metrics.${name}`, metrics[name]);
}

/**
 * Gives the instruments of a provider, made once. The global provider is looked up on each use,
 * since an SDK that starts after this library would otherwise never see a measurement.
 */
export function instrumentsBy<T>(create: (meter: Meter) => T): (provider?: MeterProvider) => T {
  const made = new WeakMap<MeterProvider, T>();
  return (provider = metrics.getMeterProvider()) => {
    if (!made.has(provider)) made.set(provider, create(provider.getMeter(SCOPE)));
    return made.get(provider)!;
  };
}

export function tracerOf(provider: TracerProvider = trace.getTracerProvider()): Tracer {
  return provider.getTracer(SCOPE);
}

/** Runs `fn` in a new span. An error marks the span as failed if `isFailure`, else as cancelled. */
export function inSpan<T>(
  tracer: Tracer,
  { name, mode, attributes, isFailure }: SpanPlan,
  fn: () => Promise<T>,
): Promise<T> {
  const root = mode === 'detached';
  const caller = root ? trace.getSpanContext(context.active()) : undefined;
  const links = caller && trace.isSpanContextValid(caller) ? [{ context: caller }] : undefined;
  return tracer.startActiveSpan(name, { root, links, attributes }, async (span) => {
    try {
      return await fn();
    } catch (error) {
      if (isFailure(error)) markFailed(span, error);
      else span.setAttribute('keel.cancelled', true);
      throw error;
    } finally {
      span.end();
    }
  });
}

interface SpanPlan {
  readonly name: string;
  readonly mode: TraceMode;
  readonly attributes: Record<string, string>;
  readonly isFailure: (error: unknown) => boolean;
}

/** The `error.type` attribute: an `AppError`'s code, or else the error's name. */
export function errorType(error: unknown): string {
  return isAppError(error) ? error.code : toError(error).name;
}

function markFailed(span: Span, thrown: unknown): void {
  const error = toError(thrown);
  span.recordException(error);
  span.setAttribute('error.type', errorType(error));
  span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
}

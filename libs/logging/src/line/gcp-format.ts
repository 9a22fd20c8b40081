import type { IncomingHttpHeaders } from 'node:http';
import { isSpanContextValid, type SpanContext, trace, TraceFlags } from '@opentelemetry/api';
import { contextKey } from 'nest-keel/context';
import { JSON_FORMAT, type LineFormat } from './line-format.js';

const SEVERITIES: Record<string, string> = {
  trace: 'DEBUG',
  debug: 'DEBUG',
  info: 'INFO',
  warn: 'WARNING',
  error: 'ERROR',
  fatal: 'CRITICAL',
};

/** W3C's header: `version-traceId-spanId-flags`, all in hex. */
const TRACEPARENT = /^(?!ff)[\da-f]{2}-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})(?:-|$)/;
/** Google's older header: `traceId/spanId;o=1`. The span id is decimal, and may be missing. */
const CLOUD_TRACE_CONTEXT = /^([\da-f]{32})(?:\/(\d{1,20})?)?(?:;o=(\d))?$/i;
const NOT_ZERO = /[^0]/;

type Trace = Pick<SpanContext, 'traceId' | 'traceFlags'> & { spanId?: string };

const requestTrace = contextKey<Trace>('nest-keel.requestTrace');

/** The structured lines that Google Cloud Logging reads. */
export const GCP_FORMAT: LineFormat = {
  ...JSON_FORMAT,
  messageKey: 'message',
  reservedKeys: new Set([...JSON_FORMAT.reservedKeys, 'severity', 'message']),
  levelFields: (label) => ({ severity: SEVERITIES[label] ?? 'DEFAULT' }),
  requestFields: ({ method, path, status, latencyMs }) => ({
    httpRequest: {
      requestMethod: method,
      requestUrl: path,
      status,
      latency: `${(latencyMs / 1000).toFixed(6)}s`,
    },
  }),
  traceFields() {
    const span = trace.getActiveSpan()?.spanContext();
    const current = span && isSpanContextValid(span) ? span : requestTrace.get();
    if (!current) return undefined;
    return {
      'logging.googleapis.com/trace': current.traceId,
      'logging.googleapis.com/spanId': current.spanId,
      'logging.googleapis.com/trace_sampled': (current.traceFlags & TraceFlags.SAMPLED) !== 0,
    };
  },
};

/** Keeps the trace that a request's headers name, for lines logged while no span is active. */
export function rememberRequestTrace(headers: IncomingHttpHeaders): void {
  const found =
    parseTraceparent(String(headers.traceparent)) ??
    parseCloudTraceContext(String(headers['x-cloud-trace-context']));
  if (found) requestTrace.set(found);
}

function parseTraceparent(header: string): Trace | undefined {
  const [, traceId = '', spanId = '', flags = ''] = TRACEPARENT.exec(header) ?? [];
  const span = { traceId, spanId, traceFlags: parseInt(flags, 16) };
  return isSpanContextValid(span) ? span : undefined;
}

function parseCloudTraceContext(header: string): Trace | undefined {
  const [, traceId = '', decimalSpanId = '0', flags = '0'] = CLOUD_TRACE_CONTEXT.exec(header) ?? [];
  if (!NOT_ZERO.test(traceId)) return undefined;
  const spanId = BigInt(decimalSpanId).toString(16).padStart(16, '0');
  return {
    traceId: traceId.toLowerCase(),
    spanId: spanId.length === 16 && NOT_ZERO.test(spanId) ? spanId : undefined,
    traceFlags: Number(flags),
  };
}

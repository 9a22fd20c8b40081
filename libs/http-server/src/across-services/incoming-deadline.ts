import type { IncomingHttpHeaders } from 'node:http';
import { MAX_TIMER_MS } from '#internal';

export const DEFAULT_MIN_TIMEOUT_MS = 50;

const MILLISECONDS = /^\d+(\.\d+)?$/;
/** gRPC's format: at most eight digits, then a unit, whose case matters. */
const GRPC_TIMEOUT = /^\d{1,8}[HMSmun]$/;
const MS_PER_UNIT = { H: 3_600_000, M: 60_000, S: 1000, m: 1, u: 1e-3, n: 1e-6 };

/**
 * The time that a request's caller allows, raised to `minTimeoutMs`. Of two headers the shorter
 * holds. Gives `undefined` without a valid header, and for a time that is not shorter than
 * `ownTimeoutMs`, since the deadline is then the service's own.
 */
export function callerTimeoutMs(
  headers: IncomingHttpHeaders,
  minTimeoutMs: number,
  ownTimeoutMs: number = MAX_TIMER_MS,
): number | undefined {
  const askedMs = Math.min(
    parseMilliseconds(headers['x-request-timeout-ms']),
    parseGrpcTimeout(headers['grpc-timeout']),
  );
  const timeoutMs = Math.max(askedMs, minTimeoutMs);
  return timeoutMs < ownTimeoutMs ? timeoutMs : undefined;
}

/** Gives `Infinity`, which is no limit, for a header that is missing or junk. */
function parseMilliseconds(header: unknown): number {
  return typeof header === 'string' && MILLISECONDS.test(header) ? Number(header) : Infinity;
}

/** Gives `Infinity`, which is no limit, for a header that is missing or junk. */
function parseGrpcTimeout(header: unknown): number {
  if (typeof header !== 'string' || !GRPC_TIMEOUT.test(header)) return Infinity;
  return Number(header.slice(0, -1)) * MS_PER_UNIT[header.at(-1) as keyof typeof MS_PER_UNIT];
}

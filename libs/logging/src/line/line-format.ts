import type { LogFields } from 'nest-keel/context';
import type { RequestOutcome } from 'nest-keel/http-server';

/** What differs between the formats of a JSON line. */
export interface LineFormat {
  readonly messageKey: string;
  /** The keys that the format itself writes, and that a field therefore may not take. */
  readonly reservedKeys: ReadonlySet<string>;
  /** Makes pino's `timestamp` function, which returns the `time` member as JSON text. */
  timestamp(): () => string;
  levelFields(label: string, level: number): LogFields;
  /** The fields that describe the request on its access line. */
  requestFields(outcome: RequestOutcome): LogFields;
  /** The fields that tie a line to the current trace. */
  traceFields?(): LogFields | undefined;
}

/** The default format: the level is a word, and the time is in ISO 8601. */
export const JSON_FORMAT: LineFormat = {
  messageKey: 'msg',
  reservedKeys: new Set([
    'level',
    'time',
    'msg',
    'request_id',
    // pino looks each key up in plain objects, so one such as `constructor` would corrupt the line.
    ...Object.getOwnPropertyNames(Object.prototype),
  ]),
  timestamp: isoTimestamp,
  levelFields: (label) => ({ level: label }),
  requestFields: ({ method, path, status, latencyMs }) => ({
    method,
    path,
    status,
    latency_ms: Math.round(latencyMs * 100) / 100,
  }),
};

/** pino's own format: the level is a number, and the time is in milliseconds since 1970. */
export const PINO_FORMAT: LineFormat = {
  ...JSON_FORMAT,
  timestamp: () => () => `,"time":${Date.now()}`,
  levelFields: (_label, level) => ({ level }),
};

/** Like pino's `isoTime`, but formats a date once a second: doing so costs as much as a whole line. */
function isoTimestamp(): () => string {
  let second = NaN;
  let prefix = '';
  return () => {
    const now = Date.now();
    const ms = now % 1000;
    if (now - ms !== second) {
      second = now - ms;
      prefix = `,"time":"${new Date(now).toISOString().slice(0, -4)}`;
    }
    return `${prefix}${String(ms).padStart(3, '0')}Z"`;
  };
}

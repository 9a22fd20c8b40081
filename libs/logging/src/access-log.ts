import type { RequestObserver } from 'nest-keel/http-server';
import picomatch from 'picomatch';
import { REFUSAL } from './line/compose-line.js';
import type { LogOutput } from './log-output.js';

/** Writes one line for each request. It holds no header and no query string. */
export function accessLog(
  { logger, writer }: LogOutput,
  quietPaths: readonly string[] = [],
): RequestObserver {
  const quiet = quietPaths.map((glob) => picomatch.makeRe(glob, { dot: true }));
  return {
    onEnd({ method, path, status, latencyMs, aborted, refusal }) {
      const isQuiet = status < 400 && quiet.some((pattern) => pattern.test(path));
      const level = status >= 500 ? 'error' : isQuiet ? 'debug' : 'info';
      const latency_ms = Math.round(latencyMs * 100) / 100;
      const fields = { method, path, status, latency_ms, [REFUSAL]: refusal };
      writer.batched(() =>
        logger[level](fields, aborted ? 'request aborted' : 'request completed'),
      );
    },
  };
}

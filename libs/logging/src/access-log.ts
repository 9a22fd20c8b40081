import type { RequestObserver } from 'nest-keel/http-server';
import picomatch from 'picomatch';
import { requestOutput } from './bridges/current-output.js';
import { rememberRequestTrace } from './line/gcp-format.js';
import { CLIENT_ERROR } from './line/line-composer.js';
import type { LogOutput } from './output/log-output.js';

/**
 * Ties each request to `output`, and writes one line when it ends. The line holds no header and no
 * query string, since either may carry a secret.
 */
export function accessLog(output: LogOutput, quietPaths: readonly string[] = []): RequestObserver {
  const { logger, format, writer } = output;
  const quiet = quietPaths.map((glob) => picomatch.makeRe(glob, { dot: true }));
  return {
    onStart(request) {
      requestOutput.set(output);
      if (format.traceFields) rememberRequestTrace(request.headers);
    },
    onEnd(outcome) {
      // `OverloadModule` logs these as a summary, so that the log is no second overload.
      if (outcome.shed) return;
      const { path, status, aborted, refusal } = outcome;
      const isQuiet = status < 400 && quiet.some((pattern) => pattern.test(path));
      const level = status >= 500 ? 'error' : isQuiet ? 'debug' : 'info';
      const fields = format.requestFields(outcome);
      if (refusal !== undefined) Object.assign(fields, { [CLIENT_ERROR]: refusal });
      writer.batched(() =>
        logger[level](fields, aborted ? 'request aborted' : 'request completed'),
      );
    },
  };
}

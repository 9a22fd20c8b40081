import type { AppLogger } from './app-logger.js';
import { checkOptions, type LoggingModuleOptions } from './logging.options.js';
import { LogOutput } from './output/log-output.js';
import { OutputLogger } from './output/output-logger.js';
import { requirePretty } from './output/pretty.js';

/**
 * Makes an `AppLogger` without a Nest application, for a script or for the time before boot. It
 * takes the options of `LoggingModule`, so that both can share one object; `quietPaths` has no
 * effect here. Nest's `Logger` is left as it is.
 */
export function createLogger(options: LoggingModuleOptions = {}): AppLogger {
  checkOptions('createLogger', options);
  const pretty = options.format === 'pretty' ? requirePretty() : undefined;
  return new OutputLogger(new LogOutput('createLogger', options, pretty));
}

import { contextKey } from 'nest-keel/context';
import type { LogOutput } from '../output/log-output.js';

/** The output of the application that is serving the current request. */
export const requestOutput = contextKey<LogOutput>('nest-keel.logOutput');

/** The outputs of the running applications, in the order in which they booted. */
export const runningOutputs: LogOutput[] = [];

/** The output for process-wide loggers: that of the current request, or else of the latest boot. */
export function currentOutput(): LogOutput | undefined {
  return requestOutput.get() ?? runningOutputs.at(-1);
}

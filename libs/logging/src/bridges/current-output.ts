import { contextKey } from 'nest-keel/context';
import type { LogOutput } from '../log-output.js';

/** The output of the application that is serving the current request. */
export const requestOutput = contextKey<LogOutput>('nest-keel.logOutput');

/** Those of the applications now running, in order of booting. */
export const runningOutputs: LogOutput[] = [];

/** Where loggers that belong to the process, not to an application, write just now. */
export function currentOutput(): LogOutput | undefined {
  return requestOutput.get() ?? runningOutputs.at(-1);
}

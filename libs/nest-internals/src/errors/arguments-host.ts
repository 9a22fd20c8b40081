import type { ArgumentsHost } from '@nestjs/common';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { missingInternal } from '#internal';

if (typeof ExecutionContextHost !== 'function') {
  throw missingInternal('@nestjs/core', 'the class ExecutionContextHost');
}

/** What Nest gives an exception filter, for a handler of the transport `type` called with `args`. */
export function createArgumentsHost(type: string, args: unknown[]): ArgumentsHost {
  const host = new ExecutionContextHost(args);
  host.setType(type);
  return host;
}

import type { ExceptionFilter } from '@nestjs/common';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';

/** Has `filter` answer an error that arose outside any route. */
export function answer(
  filter: ExceptionFilter,
  error: unknown,
  request: object,
  response: object,
): void {
  filter.catch(error, new ExecutionContextHost([request, response]));
}

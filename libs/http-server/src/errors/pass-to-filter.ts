import type { ExceptionFilter } from '@nestjs/common';
import { createArgumentsHost } from '#nest-internals/errors/arguments-host';

/** Has `filter` reply to an error that arose outside Nest's routes, where Nest calls no filter. */
export function passToFilter(
  filter: ExceptionFilter,
  error: unknown,
  request: object,
  response: object,
): void {
  filter.catch(error, createArgumentsHost('http', [request, response]));
}

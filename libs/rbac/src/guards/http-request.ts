import type { ArgumentsHost } from '@nestjs/common';
import { currentRequestId } from 'nest-keel/context';
import { type HttpRequest, resolverRequestOf } from '#nest-internals/handlers/request';

/**
 * @internal The HTTP request behind a route or a resolver. Other transports have none: their first
 * argument is the caller's own message, which must never be read as a request.
 */
export function httpRequestOf(host: ArgumentsHost): HttpRequest | undefined {
  const type = host.getType<string>();
  if (type === 'http') return host.getArgByIndex(0);
  // GraphQL over a WebSocket has no request scope in which to keep an identity.
  if (type !== 'graphql' || currentRequestId() === undefined) return undefined;
  return resolverRequestOf(host);
}

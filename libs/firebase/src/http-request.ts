import type { IncomingHttpHeaders } from 'node:http';
import type { ExecutionContext } from '@nestjs/common';
import { currentRequestId } from 'nest-keel/context';

/** What the guards read of an Express or Fastify request. */
export interface HttpRequest {
  readonly headers: IncomingHttpHeaders;
  readonly url?: string;
  /** Express. */
  readonly route?: { readonly path?: unknown };
  /** Fastify. */
  readonly routeOptions?: { readonly url?: string };
}

interface GraphqlContext {
  readonly req?: Partial<HttpRequest>;
  readonly reply?: { readonly request?: HttpRequest };
}

/** The HTTP request behind a route or a resolver. Other transports have none. */
export function httpRequestOf(context: ExecutionContext): HttpRequest | undefined {
  const type = context.getType<string>();
  if (type === 'http') return context.getArgByIndex(0);
  // GraphQL over a WebSocket has no request scope to hold an identity.
  if (type !== 'graphql' || currentRequestId() === undefined) return undefined;
  // A reference resolver has one argument fewer, so count from the end.
  const graphql = context.getArgs<(GraphqlContext | undefined)[]>().at(-2);
  const request = graphql?.req ?? graphql?.reply?.request;
  return request?.headers ? (request as HttpRequest) : undefined;
}

/** The token of an `Authorization: Bearer` header. The scheme may be in any letter case. */
export function bearerTokenOf({ headers: { authorization } }: HttpRequest): string | undefined {
  if (authorization?.slice(0, 7).toLowerCase() !== 'bearer ') return undefined;
  return authorization.slice(7).trim() || undefined;
}

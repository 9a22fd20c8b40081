import type { IncomingHttpHeaders } from 'node:http';
import type { ArgumentsHost } from '@nestjs/common';

/** What an Express request and a Fastify request have in common. */
export interface HttpRequest {
  readonly headers: IncomingHttpHeaders;
  readonly method?: string;
  readonly url?: string;
  /** The matched route, on Express. */
  readonly route?: { readonly path?: unknown };
  /** The matched route, on Fastify. */
  readonly routeOptions?: { readonly url?: string };
}

/** Nest's Apollo driver puts the request in `req`, and Mercurius in `reply.request`. */
interface GraphqlContext {
  readonly req?: Partial<HttpRequest>;
  readonly reply?: { readonly request?: HttpRequest };
}

/** The request in the GraphQL context of a resolver, if that context has one. */
export function resolverRequestOf(host: ArgumentsHost): HttpRequest | undefined {
  // The context is the last argument but one. A reference resolver has no `args` before it.
  const context = host.getArgs<(GraphqlContext | undefined)[]>().at(-2);
  const request = context?.req ?? context?.reply?.request;
  return request?.headers ? (request as HttpRequest) : undefined;
}

/** The route pattern that the router matched, such as `/todos/:id`. */
export function routePatternOf(request: HttpRequest): string | undefined {
  const pattern = request.route?.path ?? request.routeOptions?.url;
  return typeof pattern === 'string' ? pattern : undefined;
}

import {
  applyDecorators,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
  type Type,
  UseInterceptors,
} from '@nestjs/common';
import { ApiOkResponse } from '@nestjs/swagger';
import { map, type Observable } from 'rxjs';
import type { Page } from './page.js';

/** Answers the handler's `Page` as an array, with a `Link` header when another page follows. */
export function Paged(item: Type): MethodDecorator {
  const Link = { description: 'The next page, as rel="next"', schema: { type: 'string' } };
  return applyDecorators(
    UseInterceptors(PageInterceptor),
    ApiOkResponse({ type: [item], headers: { Link } }),
  );
}

class PageInterceptor implements NestInterceptor {
  intercept(context: ExecutionContext, handler: CallHandler<Page<unknown>>): Observable<unknown[]> {
    const http = context.switchToHttp();
    // Express and Fastify agree on these two members.
    const request = http.getRequest<{ url: string }>();
    const response = http.getResponse<{ header(name: string, value: string): void }>();
    return handler.handle().pipe(
      map(({ items, next }) => {
        if (next !== undefined) response.header('Link', nextPageLink(request.url, next));
        return items;
      }),
    );
  }
}

/** The URL is relative, so that it works behind a proxy and does not trust the Host header. */
function nextPageLink(requestUrl: string, after: number): string {
  const { pathname, searchParams } = new URL(requestUrl, 'http://localhost');
  searchParams.set('after', String(after));
  return `<${pathname}?${searchParams.toString()}>; rel="next"`;
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { missingInternal } from '#internal';

type ExpressHandler = (
  request: IncomingMessage,
  response: ServerResponse,
  next?: (error?: unknown) => void,
) => void;

/**
 * Under a global prefix, Nest leaves other paths to Express's final handler, which replies in HTML.
 * This sends them to Nest's 404 handler, and their errors to `onError`. A catch-all route would do
 * the same, but would hide whatever the application mounts after it.
 */
export function replaceFinalHandler(
  adapter: AbstractHttpAdapter,
  onError: (error: unknown, request: IncomingMessage, response: ServerResponse) => void,
): void {
  const express = adapter.getInstance<{ handle: ExpressHandler }>();
  if (typeof express.handle !== 'function') throw missingInternal('express', 'app.handle');
  const setNotFoundHandler = adapter.setNotFoundHandler.bind(adapter);
  adapter.setNotFoundHandler = (notFound: ExpressHandler, prefix, ...rest) => {
    if (prefix) {
      const handle = express.handle.bind(express);
      express.handle = (request, response, outer) => {
        const finalHandler = (error?: unknown): void =>
          error ? onError(error, request, response) : notFound(request, response);
        handle(request, response, outer ?? finalHandler);
      };
    }
    return setNotFoundHandler(notFound, prefix, ...rest) as unknown;
  };
}

/** Adds the two parsers that Nest would add, with another limit. Nest then skips its own. */
export function addDefaultParsers(
  adapter: AbstractHttpAdapter,
  limit: number,
  keepsRawBody: boolean,
): void {
  const express = adapter as {
    useBodyParser?(type: string, rawBody: boolean, options: object): void;
  };
  if (!express.useBodyParser) {
    throw missingInternal('@nestjs/platform-express', "the adapter's useBodyParser");
  }
  express.useBodyParser('json', keepsRawBody, { limit });
  express.useBodyParser('urlencoded', keepsRawBody, { limit, extended: true });
}

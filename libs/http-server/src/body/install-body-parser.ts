import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { currentCancellation } from 'nest-keel/context';
import { fastifyInternal, hasBody } from '../adapter.js';
import { Exchange } from '../context/exchange.js';
import { FORM_TYPE, parserFor } from './body-formats.js';
import { type ParsedRequest, unstructuredRequest } from './content-type.pipe.js';
import { type BodySource, readBody } from './read-body.js';

type Parse = (parsed: ParsedRequest, source: BodySource) => Promise<void>;

interface Fastify {
  addContentTypeParser(
    type: string,
    parser: (request: ParsedRequest & { raw: IncomingMessage }, stream: Readable) => unknown,
  ): void;
  removeContentTypeParser(types: string[]): void;
}

/**
 * Puts one parser in the place of each adapter's own. It goes in when Nest would add those, so
 * `bodyParser: false`, `rawBody: true` and the application's own parsers keep their meaning.
 */
export function installBodyParser(adapter: AbstractHttpAdapter, limit: number): void {
  const registerDefaults = adapter.registerParserMiddleware.bind(adapter);
  adapter.registerParserMiddleware = (prefix, keepRaw) => {
    const parse: Parse = async (parsed, source) => {
      const parser = parserFor(parsed.headers['content-type']);
      if (parser) {
        const bytes = await readBody(source, limit);
        // The request may have been answered with 504 while its body was on the way.
        const cancellation = currentCancellation();
        if (cancellation?.aborted) throw cancellation.reason;
        if (keepRaw) parsed.rawBody = bytes;
        if (bytes.length === 0) return;
        parsed.body = parser(bytes);
      }
      const isText = /^text\//i.test(parsed.headers['content-type'] ?? '');
      if (!parser || isText) unstructuredRequest.set(parsed);
    };
    if (adapter.getType() !== 'fastify') installOnExpress(adapter, parse);
    else installOnFastify(adapter.getInstance(), parse, () => registerDefaults(prefix, keepRaw));
  };
}

function installOnExpress(adapter: AbstractHttpAdapter, parse: Parse): void {
  adapter.use((request: IncomingMessage, response: ServerResponse, next: () => void) => {
    // An earlier parser, or a serverless platform, may have read the body.
    if (!hasBody(request) || !request.readable) return next();
    parse(request, { request, response, stream: request }).then(() => next(), next);
  });
}

function installOnFastify(fastify: Fastify, parse: Parse, registerDefaults: () => void): void {
  if (hasCatchAll(fastify)) return registerDefaults();

  // Adding a parser fails just where the application has its own, which is the only way to tell.
  const unclaimed = ['application/json', 'text/plain', FORM_TYPE].filter((type) => {
    try {
      fastify.addContentTypeParser(type, () => {});
      return true;
    } catch {
      return false;
    }
  });
  // Nest's call also notes the global prefix, so it is made, and its parsers are then removed.
  fastify.removeContentTypeParser(unclaimed);
  registerDefaults();
  fastify.removeContentTypeParser(unclaimed);

  fastify.addContentTypeParser('*', async (parsed, stream) => {
    const request = parsed.raw;
    const response = Exchange.of(request)?.response;
    if (response && hasBody(request)) await parse(parsed, { request, response, stream });
    return parsed.body;
  });
}

/** Fastify keeps a catch-all under the empty type, which `hasContentTypeParser` cannot ask for. */
function hasCatchAll(fastify: Fastify): boolean {
  type Parsers = { customParsers?: Map<string, unknown> };
  return fastifyInternal<Parsers>(fastify, 'contentTypeParser')?.customParsers?.has('') ?? false;
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { currentCancellation } from 'nest-keel/context';
import { fastifyInternal } from '../adapter.js';
import { Exchange } from '../context/exchange.js';
import { hasBody } from '../raw-message.js';
import { emptyBody, FORM_TYPE, isJson, parserFor, wrongContentType } from './body-formats.js';
import { doubtfulBody, type ParsedRequest } from './body.pipe.js';
import { type BodySource, readBody } from './read-body.js';

type Parse = (parsed: ParsedRequest, source: BodySource) => Promise<void>;

type FastifyRequest = ParsedRequest & { raw: IncomingMessage };

interface Fastify {
  addHook(
    name: 'preValidation',
    hook: (request: FastifyRequest, reply: { raw: ServerResponse }, done: () => void) => void,
  ): void;
  addContentTypeParser(
    type: string,
    parser: (request: FastifyRequest, stream: Readable) => unknown,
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
    const parse: Parse = (parsed, source) => parseBody(parsed, source, limit, keepRaw);
    if (adapter.getType() !== 'fastify') installOnExpress(adapter, parse);
    else installOnFastify(adapter.getInstance(), parse, () => registerDefaults(prefix, keepRaw));
  };
}

async function parseBody(
  parsed: ParsedRequest,
  source: BodySource,
  limit: number,
  keepRaw = false,
): Promise<void> {
  const contentType = parsed.headers['content-type'];
  const parser = parserFor(contentType);
  let isEmpty = !hasBody(source.request);
  if (parser && !isEmpty) {
    const bytes = await readBody(source, limit);
    // The request may have been answered with 504 while its body was on the way.
    const cancellation = currentCancellation();
    if (cancellation?.aborted) throw cancellation.reason;
    if (keepRaw) parsed.rawBody = bytes;
    if (bytes.length > 0) parsed.body = parser(bytes);
    isEmpty = parsed.body === undefined;
  }

  if (isJson(contentType)) {
    if (isEmpty) doubtfulBody.set({ request: parsed, refusal: emptyBody });
  } else if (!isEmpty && typeof parsed.body !== 'object') {
    doubtfulBody.set({ request: parsed, refusal: () => wrongContentType(contentType) });
  }
}

function installOnExpress(adapter: AbstractHttpAdapter, parse: Parse): void {
  adapter.use((request: IncomingMessage, response: ServerResponse, next: () => void) => {
    const { method, headers } = request;
    const isAnnounced =
      hasBody(request) || ('content-type' in headers && method !== 'GET' && method !== 'HEAD');
    // An earlier parser, or a serverless platform, may have read the body.
    if (!isAnnounced || !request.readable) return next();
    parse(request, { request, response, stream: request }).then(() => next(), next);
  });
}

function installOnFastify(fastify: Fastify, parse: Parse, registerDefaults: () => void): void {
  if (hasCatchAll(fastify)) return registerDefaults();

  // Adding a parser fails just where the application has its own, which is the only way to tell.
  const unclaimed = ['application/json', 'text/plain', FORM_TYPE].filter((type) => {
    try {
      fastify.addContentTypeParser(type, () => {});
      // Fastify now lists a built-in type twice, and each removal takes out one entry.
      fastify.removeContentTypeParser([type, type]);
      return true;
    } catch {
      return false;
    }
  });
  // Nest's call also notes the global prefix, so it is made, and its parsers are then removed.
  registerDefaults();
  fastify.removeContentTypeParser(unclaimed);

  fastify.addContentTypeParser('*', async (parsed, stream) => {
    const request = parsed.raw;
    const response = Exchange.of(request)?.response;
    if (response) await parse(parsed, { request, response, stream });
    return parsed.body;
  });

  // Fastify calls no parser for these two methods, and would drop a body that Express reads.
  fastify.addHook('preValidation', (parsed, { raw: response }, done) => {
    const request = parsed.raw;
    const isRead = request.method === 'GET' || request.method === 'HEAD';
    if (!isRead || !hasBody(request) || !request.readable) return done();
    parse(parsed, { request, response, stream: request }).then(() => done(), done);
  });
}

/** Fastify keeps a catch-all under the empty type, which `hasContentTypeParser` cannot ask for. */
function hasCatchAll(fastify: Fastify): boolean {
  type Parsers = { customParsers?: Map<string, unknown> };
  return fastifyInternal<Parsers>(fastify, 'contentTypeParser')?.customParsers?.has('') ?? false;
}

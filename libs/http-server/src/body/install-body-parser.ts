import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { currentCancellation } from 'nest-keel/context';
import { hasCatchAllParser } from '#nest-internals/adapters/fastify';
import { replaceParserRegistration } from '#nest-internals/adapters/http-adapter';
import { RequestState } from '../context/request-state.js';
import { hasBody } from '../raw-message.js';
import { emptyBody, FORM_TYPE, isJson, parserFor, wrongContentType } from './body-formats.js';
import { unusableBody, type ParsedRequest } from './body.pipe.js';
import { platformBodyOf } from './platform-body.js';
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
  replaceParserRegistration(adapter, (registerDefaults, keepsRawBody) => {
    const parse: Parse = (parsed, source) => parseBody(parsed, source, limit, keepsRawBody);
    if (adapter.getType() !== 'fastify') installOnExpress(adapter, parse);
    else installOnFastify(adapter.getInstance(), parse, registerDefaults);
  });
}

async function parseBody(
  parsed: ParsedRequest,
  source: BodySource,
  limit: number,
  keepsRawBody: boolean,
): Promise<void> {
  const contentType = parsed.headers['content-type'];
  const parser = parserFor(contentType);
  let isEmpty = !hasBody(source.request);
  if (parser && !isEmpty) {
    const bytes = await readBody(source, limit);
    // The request may have got its 504 while its body was on the way.
    const cancellation = currentCancellation();
    if (cancellation?.aborted) throw cancellation.reason;
    if (keepsRawBody) parsed.rawBody = bytes;
    if (bytes.length > 0) parsed.body = parser(bytes);
    isEmpty = parsed.body === undefined;
  } else if (parser && keepsRawBody) {
    // A webhook's signature check hashes `rawBody`, and would throw on `undefined`.
    parsed.rawBody = Buffer.alloc(0);
  }

  if (isJson(contentType)) {
    if (isEmpty) unusableBody.set({ request: parsed, refusal: emptyBody });
  } else if (!isEmpty && typeof parsed.body !== 'object') {
    unusableBody.set({ request: parsed, refusal: () => wrongContentType(contentType) });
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
  if (hasCatchAllParser(fastify)) return registerDefaults();

  // Find the types for which the application has no parser. `hasContentTypeParser` also counts
  // Fastify's built-in ones, but adding a parser throws only if the application has added one.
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
  // `registerDefaults` also records the global prefix, so call it, and then remove its parsers.
  registerDefaults();
  fastify.removeContentTypeParser(unclaimed);

  fastify.addContentTypeParser('*', async (parsed, stream) => {
    const request = parsed.raw;
    const response = RequestState.of(request)?.response;
    if (response && !takePlatformBody(parsed)) await parse(parsed, { request, response, stream });
    return parsed.body;
  });

  // Fastify calls no parser for GET and HEAD, and would drop a body that Express reads.
  fastify.addHook('preValidation', (parsed, { raw: response }, done) => {
    const request = parsed.raw;
    const isGetOrHead = request.method === 'GET' || request.method === 'HEAD';
    if (!isGetOrHead || !hasBody(request) || takePlatformBody(parsed) || !request.readable)
      return done();
    parse(parsed, { request, response, stream: request }).then(() => done(), done);
  });
}

/** Gives Fastify's request the body that the platform has read, as Express's request has it. */
function takePlatformBody(parsed: FastifyRequest): boolean {
  const read = platformBodyOf(parsed.raw);
  if (!read) return false;
  parsed.body =
    read.body ?? (read.rawBody && parserFor(parsed.headers['content-type'])?.(read.rawBody));
  if (read.rawBody) parsed.rawBody = read.rawBody;
  return true;
}

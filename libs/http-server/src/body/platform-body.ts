import type { IncomingMessage } from 'node:http';
import { type ParsedUrlQueryInput, stringify as stringifyForm } from 'node:querystring';
import { Readable } from 'node:stream';
import { isJson } from './body-formats.js';

/** What a platform such as Cloud Functions leaves on a request whose body it has read. */
export interface PlatformBody {
  body?: unknown;
  rawBody?: Buffer;
}

/** The body that the platform read before it passed `request` on, if it did. */
export function platformBodyOf(request: IncomingMessage & PlatformBody): PlatformBody | undefined {
  const { readableEnded, body, rawBody } = request;
  return readableEnded && (body !== undefined || rawBody) ? { body, rawBody } : undefined;
}

/**
 * A new stream of the body that the platform read, for Fastify's parsers, which would wait forever
 * on the request's own. It also has `body` and `rawBody`, where an application's parser looks.
 */
export function replayPlatformBody(request: IncomingMessage): Readable | undefined {
  const read = platformBodyOf(request);
  if (!read) return undefined;
  const bytes = read.rawBody ?? serialize(read.body, request.headers['content-type']);
  // Fastify compares this with Content-Length, which counts the bytes before decompression.
  const receivedEncodedLength = Number(request.headers['content-length']) || undefined;
  const stream = Readable.from([bytes], { objectMode: false });
  return Object.assign(stream, read, { receivedEncodedLength });
}

/** For a platform that keeps the parsed body alone. */
function serialize(body: unknown, contentType: string | undefined): Buffer {
  if (Buffer.isBuffer(body)) return body;
  if (isJson(contentType)) return Buffer.from(JSON.stringify(body));
  return Buffer.from(typeof body === 'string' ? body : stringifyForm(body as ParsedUrlQueryInput));
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import { finished, type Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib';
import {
  BadRequestException,
  PayloadTooLargeException,
  UnsupportedMediaTypeException,
} from '@nestjs/common';
import { AppError } from 'nest-keel/errors';
import { closeAfter } from '../raw-message.js';

/** How long a refused upload is read and dropped before its connection is cut. */
const LINGER_MS = 2_000;

const DECOMPRESSORS = new Map<string, () => Transform>([
  ['gzip', createGunzip],
  ['x-gzip', createGunzip],
  ['deflate', createInflate],
  ['br', createBrotliDecompress],
]);

/** A request with its body, which a Fastify plug-in may have wrapped in a stream of its own. */
export interface BodySource {
  request: IncomingMessage;
  response: ServerResponse;
  stream: Readable;
}

/** The body's bytes, decompressed. It fails as soon as they are known to pass `limit`. */
export async function readBody(source: BodySource, limit: number): Promise<Buffer> {
  const { request, stream } = source;
  let decompressor: Transform | undefined;
  try {
    if (Number(request.headers['content-length']) > limit) throw tooLarge(limit);
    if (stream === request) decompressor = decompressorOf(request);
    return await collect(stream, decompressor, limit);
  } catch (error) {
    if (decompressor) stream.unpipe(decompressor);
    discardRest(source);
    throw error;
  } finally {
    decompressor?.destroy();
  }
}

function decompressorOf({ headers }: IncomingMessage): Transform | undefined {
  const encoding = headers['content-encoding']?.toLowerCase() || 'identity';
  if (encoding === 'identity') return undefined;
  const create = DECOMPRESSORS.get(encoding);
  if (create) return create();
  throw new UnsupportedMediaTypeException(
    `Content-Encoding "${encoding}" is not supported; use gzip, deflate, br or none`,
  );
}

function collect(
  stream: Readable,
  decompressor: Transform | undefined,
  limit: number,
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const output = decompressor ? stream.pipe(decompressor) : stream;
    // One growing buffer: a list of chunks would cost far more than `limit` if each is one byte.
    let bytes = Buffer.alloc(0);
    let size = 0;
    const append = (data: Buffer | string): void => {
      const chunk = typeof data === 'string' ? Buffer.from(data) : data;
      const needed = size + chunk.length;
      if (needed > limit) {
        output.off('data', append);
        bytes = Buffer.alloc(0);
        return reject(tooLarge(limit));
      }
      if (needed > bytes.length) {
        bytes = Buffer.concat([bytes], Math.min(limit, Math.max(needed, size * 2)));
      }
      size += chunk.copy(bytes, size);
    };

    output.on('data', append).on('end', () => resolve(bytes.subarray(0, size)));
    decompressor?.on('error', (cause) =>
      reject(new BadRequestException('The body does not match its Content-Encoding', { cause })),
    );
    finished(stream, { writable: false }, (cause) => {
      if (cause) reject(AppError.cancelled('The body was cut short', { cause }));
    });
  });
}

function tooLarge(limit: number): Error {
  return new PayloadTooLargeException(`The body is larger than the limit of ${limit} bytes`);
}

/**
 * Closing a socket with unread data resets it, and a client that is still sending would then never
 * see the refusal. So the connection is half closed after the reply, and cut a little later.
 */
function discardRest({ request, response, stream }: BodySource): void {
  stream.resume();
  const { socket } = request;
  if (request.complete || request.httpVersionMajor !== 1 || socket.destroyed) return;
  closeAfter(response);
  socket.destroySoon = () => {
    const timer = setTimeout(() => socket.destroy(), LINGER_MS);
    socket.once('close', () => clearTimeout(timer)).end();
  };
}

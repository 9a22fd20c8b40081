import type { Readable } from 'node:stream';
import { TextDecoder } from 'node:util';
import { decodeWhole, evidentEncoding } from '#internal';

/** The bytes of a body, and whether there were more than were asked for. */
export interface BodyBytes {
  readonly bytes: Buffer;
  readonly truncated: boolean;
}

const CHARSET = /;\s*charset="?([\w-]+)/i;
const utf8 = new TextDecoder();

/** Reads at most `maxBytes`, and hangs up on the rest. */
export function readBody(body: Readable, maxBytes: number): Promise<BodyBytes> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const closed = (): void => reject(body.errored ?? new Error('The body was closed early'));
    if (body.destroyed) return closed();
    body.on('data', (chunk: Buffer) => {
      chunks.push(chunk);
      size += chunk.length;
      if (size <= maxBytes) return;
      resolve({ bytes: Buffer.concat(chunks, maxBytes), truncated: true });
      body.destroy();
    });
    body.on('end', () => {
      resolve({
        bytes: chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks),
        truncated: false,
      });
    });
    body.on('close', () => body.readableEnded || closed());
    body.resume();
  });
}

/** Goes by a byte-order mark, then the reply's charset, and reads UTF-8 if that is missing or unknown. */
export function decodeText(bytes: Buffer, contentType: unknown): string {
  const charset =
    evidentEncoding(bytes) ?? CHARSET.exec(String(contentType))?.[1]?.toLowerCase() ?? 'utf-8';
  try {
    return decodeWhole(charset === 'utf-8' ? utf8 : new TextDecoder(charset), bytes);
  } catch {
    return utf8.decode(bytes);
  }
}

import { PassThrough, pipeline, type Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';

export const ACCEPT_ENCODING = 'gzip, br';

const MAX_CODINGS = 3;
const DECODERS = new Map<string, () => Transform>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);

/** The decoded stream, or `undefined` where there is nothing that we can undo. */
export function decodeContent(body: Readable, encoding: string | string[]): Readable | undefined {
  const codings = String(encoding)
    .split(',')
    .map((coding) => coding.trim().toLowerCase())
    .filter((coding) => coding !== '' && coding !== 'identity');
  if (codings.length === 0 || codings.length > MAX_CODINGS) return undefined;
  if (!codings.every((coding) => DECODERS.has(coding))) return undefined;
  const decoders = codings.reverse().map((coding) => DECODERS.get(coding)!());
  const last = decoders.at(-1)!;
  const decoded = last.pipe(new PassThrough());
  // The pipeline hands any failure to the last decoder, and its end back to the body.
  pipeline([body, ...decoders], () => {});
  last.on('error', (error) => {
    // zlib takes an empty body for one that was cut short.
    if (body.readableEnded && !body.readableDidRead) decoded.end();
    else decoded.destroy(error);
  });
  return decoded.on('close', () => last.destroy());
}

import { PassThrough, pipeline, type Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createInflateRaw, createUnzip } from 'node:zlib';
import type { Transfer } from '../transport/transfer.js';

type DecoderFactory = (firstByte: number) => Transform;

/** Each coding costs a decoder's memory, so a reply with more is left as it is. */
const MAX_CODINGS = 3;
const DECODERS = new Map<string, DecoderFactory>([
  ['gzip', () => createUnzip()],
  ['x-gzip', () => createUnzip()],
  // The standard asks for a zlib wrapper around deflate, but some servers leave it out.
  ['deflate', (firstByte) => (startsWrapper(firstByte) ? createUnzip() : createInflateRaw())],
  ['br', () => createBrotliDecompress()],
]);

/** The decompressed body, or `undefined` if it is not compressed or cannot be decompressed. */
export function decodeContent(transfer: Transfer): Readable | undefined {
  const encoding = transfer.headers['content-encoding'];
  if (!encoding || !transfer.hasBody || isSlice(transfer)) return undefined;
  const codings = String(encoding)
    .split(',')
    .map((coding) => coding.trim().toLowerCase())
    .filter((coding) => coding !== '' && coding !== 'identity');
  if (codings.length === 0 || codings.length > MAX_CODINGS) return undefined;
  if (!codings.every((coding) => DECODERS.has(coding))) return undefined;
  return codings.reduceRight(
    (body, coding) => decode(body, DECODERS.get(coding)!),
    transfer.stream,
  );
}

/** Makes the decoder when the first byte is in. zlib would take an empty body for one that broke off. */
function decode(source: Readable, createDecoder: DecoderFactory): Readable {
  const decoded = new PassThrough();
  source.once('data', (first: Buffer) => {
    const decoder = createDecoder(first[0]!);
    decoder.write(first);
    // The pipeline destroys `decoded` with any error, which is where the reader finds it.
    pipeline(source, decoder, decoded, () => {});
  });
  source.on('end', () => source.readableDidRead || decoded.end());
  source.on('error', (error) => decoded.destroy(error));
  return decoded.on('error', () => {}).on('close', () => source.destroy());
}

/** Whether a zlib or a gzip header starts with this byte. No compressor starts raw deflate with one. */
function startsWrapper(byte: number): boolean {
  return (byte & 0x0f) === 0x08 || byte === 0x1f;
}

/** A range counts the compressed bytes, and a part of those cannot be decompressed by itself. */
function isSlice({ status, headers }: Transfer): boolean {
  if (status !== 206) return false;
  const [, last, size] = /^bytes 0-(\d+)\/(\d+)/i.exec(String(headers['content-range'])) ?? [];
  return Number(last) + 1 !== Number(size);
}

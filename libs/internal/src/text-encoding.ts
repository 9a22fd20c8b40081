import type { TextDecoder } from 'node:util';

/**
 * The encoding that the first bytes reveal, if they do: by a byte-order mark, or by the zero bytes
 * that a leading ASCII character has in UTF-16 and UTF-32.
 */
export function evidentEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (/^(fffe0000|0000feff|..000000|000000..)/.test(start)) return 'utf-32';
  if (/^(fffe|..00)/.test(start)) return 'utf-16le';
  if (/^(feff|00..)/.test(start)) return 'utf-16be';
  return start.startsWith('efbbbf') ? 'utf-8' : undefined;
}

/**
 * Decodes all of `bytes`. Encodings other than UTF-8 are decoded in streaming mode, because
 * otherwise Node 20 reads windows-1252 as Latin-1, and so loses € and curly quotes.
 */
export function decodeWhole(decoder: TextDecoder, bytes: Buffer): string {
  if (decoder.encoding === 'utf-8') return decoder.decode(bytes);
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

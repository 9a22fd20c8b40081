import { TextDecoder } from 'node:util';
import { BadRequestException, UnsupportedMediaTypeException } from '@nestjs/common';

const utf8 = new TextDecoder('utf-8', { fatal: true });

/** Text without its byte-order mark. Bytes that do not fit their encoding are refused, not replaced. */
export function decodeText(bytes: Buffer, charset = 'utf-8'): string {
  const decoder = decoderOf(evidentEncoding(bytes) ?? charset);
  try {
    // Unless it streams, Node 20 reads windows-1252 as Latin-1, and so loses € and curly quotes.
    if (decoder !== utf8) return decoder.decode(bytes, { stream: true }) + decoder.decode();
    return decoder.decode(bytes);
  } catch (cause) {
    throw new BadRequestException(
      `The body is not valid ${decoder.encoding.toUpperCase()}; send UTF-8, or name the charset in Content-Type`,
      { cause },
    );
  }
}

/** From a byte-order mark, or else from the zero bytes that a first ASCII character has in UTF-16. */
function evidentEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (/^(fffe0000|0000feff|..000000|000000..)/.test(start)) return 'utf-32';
  if (/^(fffe|..00)/.test(start)) return 'utf-16le';
  if (/^(feff|00..)/.test(start)) return 'utf-16be';
  return start.startsWith('efbbbf') ? 'utf-8' : undefined;
}

function decoderOf(charset: string): TextDecoder {
  if (/^utf-?8$/i.test(charset)) return utf8;
  try {
    return new TextDecoder(charset, { fatal: true });
  } catch {
    throw new UnsupportedMediaTypeException(`Charset "${charset}" is not supported; send UTF-8`);
  }
}

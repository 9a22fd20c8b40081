import { TextDecoder } from 'node:util';
import { BadRequestException, UnsupportedMediaTypeException } from '@nestjs/common';
import { decodeWhole, evidentEncoding } from '#internal';

const utf8 = new TextDecoder('utf-8', { fatal: true });

/** Text without its byte-order mark. Bytes that do not fit their encoding are refused, not replaced. */
export function decodeText(bytes: Buffer, charset = 'utf-8'): string {
  const decoder = decoderOf(evidentEncoding(bytes) ?? charset);
  try {
    return decodeWhole(decoder, bytes);
  } catch (cause) {
    throw new BadRequestException(
      `The body is not valid ${decoder.encoding.toUpperCase()}; send UTF-8, or name the charset in Content-Type`,
      { cause },
    );
  }
}

function decoderOf(charset: string): TextDecoder {
  if (/^utf-?8$/i.test(charset)) return utf8;
  try {
    return new TextDecoder(charset, { fatal: true });
  } catch {
    throw new UnsupportedMediaTypeException(`Charset "${charset}" is not supported; send UTF-8`);
  }
}

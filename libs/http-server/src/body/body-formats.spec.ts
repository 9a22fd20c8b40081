import { HttpException } from '@nestjs/common';
import fc from 'fast-check';
import { parserFor } from './body-formats.js';

const ENCODINGS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(text, 'utf16le'),
  (text) => Buffer.from(text, 'utf16le').swap16(),
];

it('reads any JSON object alike in every Unicode encoding, with or without a mark', () => {
  const values = fc.dictionary(fc.stringMatching(/^[a-z]{1,5}$/), fc.string({ unit: 'grapheme' }));
  const forms = [fc.constantFrom(...ENCODINGS), fc.constantFrom('', '\ufeff', '\r\n')] as const;
  fc.assert(
    fc.property(values, ...forms, (value, encode, prefix) => {
      const bytes = encode(prefix + JSON.stringify(value));
      expect(parserFor('application/json')(bytes)).toEqual(value);
    }),
  );
});

it('meets any bytes with a value or a 4xx', () => {
  const types = fc.constantFrom(
    'application/json',
    'application/x-www-form-urlencoded',
    'text/plain',
  );
  const charsets = fc.oneof(fc.constantFrom('utf-8', 'utf-16', 'iso-8859-1', 'gbk'), fc.string());
  fc.assert(
    fc.property(fc.uint8Array(), types, charsets, (bytes, type, charset) => {
      try {
        parserFor(`${type}; charset=${charset}`)(Buffer.from(bytes));
      } catch (error) {
        expect(error).toBeInstanceOf(HttpException);
        expect([400, 415]).toContain(error.getStatus());
      }
    }),
    { numRuns: 500 },
  );
});

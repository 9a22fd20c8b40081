import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { UploadDigest } from './upload-digest.js';
import { hasUnreadBody, isSameUpload, watchUpload } from './upload.js';

const incoming = (stream, headers = {}, more = {}) => Object.assign(stream, { headers, ...more });
const uploadOf = (...chunks) => incoming(Readable.from(chunks, { objectMode: false }));

describe('UploadDigest', () => {
  function summaryOf(boundary, parts, chunkSize, quote = '') {
    const body = Buffer.from(
      `${parts.map((part) => `--${boundary}\r\n${part}\r\n`).join('')}--${boundary}--`,
    );
    const digest = new UploadDigest(
      `multipart/form-data; Boundary=${quote}${boundary}${quote}; a=b`,
    );
    for (let at = 0; at < body.length; at += chunkSize)
      digest.update(body.subarray(at, at + chunkSize));
    digest.end();
    return digest.summary();
  }

  it('depends on the parts, and not on the boundary or the chunks', () => {
    const boundary = fc.stringMatching(/^-{0,4}[A-Z]{2,30}$/);
    const parts = fc.array(fc.stringMatching(/^[a-c-]{0,40}$/));
    fc.assert(
      fc.property(
        boundary,
        boundary,
        parts,
        fc.integer({ min: 1, max: 50 }),
        (a, b, parts, size) => {
          const whole = summaryOf(a, parts, 10_000);
          expect(summaryOf(b, parts, size, '"')).toEqual(whole);
          expect(summaryOf(a, [...parts, ''], size).digest).not.toBe(whole.digest);
        },
      ),
    );
  });

  it('keeps the places where parts end', () => {
    expect(summaryOf('B', ['a', 'b'], 99)).not.toEqual(summaryOf('B', ['a\r\n\r\nb'], 99));
  });
});

describe('isSameUpload', () => {
  it.each([
    [['a', 'bé'], true],
    [['ab'], false],
    [['aBé'], false],
    [['abé', 'd'], false],
  ])('compares %j with a body that was read whole, as text', async (chunks, isSame) => {
    const first = uploadOf('ab', 'é').setEncoding('utf8');
    const digest = watchUpload(first);
    expect(await text(first)).toBe('abé');
    expect(await isSameUpload(uploadOf(...chunks), digest.summary())).toBe(isSame);
  });

  it.each([
    ['abc', true],
    ['aXc', false],
  ])('reads the endless %s no further than the first body was read', async (start, isSame) => {
    const digest = new UploadDigest();
    digest.update(Buffer.from('ab'));
    const endless = incoming(new PassThrough());
    endless.write(start);
    expect(await isSameUpload(endless, digest.summary())).toBe(isSame);
  });

  it('matches only an empty body if the first request had none', async () => {
    expect([await isSameUpload(uploadOf()), await isSameUpload(uploadOf('a'))]).toEqual([
      true,
      false,
    ]);
  });
});

it.each([
  [{ 'content-length': '1' }, {}, true],
  [{}, { httpVersionMajor: 2 }, true],
  [{}, { httpVersionMajor: 1 }, false],
  [{ 'content-length': '1' }, { readableDidRead: true }, false],
  [{ 'transfer-encoding': 'chunked' }, { readableEnded: true }, false],
])('hasUnreadBody of %j and %j is %s', (headers, state, expected) => {
  expect(hasUnreadBody(incoming({}, headers, state))).toBe(expected);
});

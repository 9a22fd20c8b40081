// The same odd replies, written byte by byte, as `HttpClient` and Node's `fetch` read them.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { client, closeAfterTest, connect, ok } from '../upstream.fixture.js';

const TEXT = '{"name":"José"}';
const LARGE = Array.from({ length: 50_000 }, (_, index) => index).join();

const raw = (status, headers, body = '') =>
  Buffer.concat([[`HTTP/1.1 ${status} X`, ...headers, '', ''].join('\r\n'), body].map(Buffer.from));
const sized = (status, headers, body) =>
  raw(status, [...headers, `Content-Length: ${Buffer.byteLength(body)}`], body);
const coded = (coding, body) => sized(200, [`Content-Encoding: ${coding}`], body);

/** Answers each request with `bytes`, in one write or with the last few one by one. */
async function serve(bytes, { dribble = false, close = false }) {
  const sockets = [];
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.push(socket.on('error', () => {}));
    socket.on('data', async () => {
      const split = dribble ? Math.max(0, bytes.length - 40) : bytes.length;
      socket.write(bytes.subarray(0, split));
      for (const byte of bytes.subarray(split)) {
        await new Promise(setImmediate);
        socket.write(Buffer.of(byte));
      }
      if (close) socket.end();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  closeAfterTest({ close: () => (server.close(), sockets.forEach((socket) => socket.destroy())) });
  return `http://127.0.0.1:${server.address().port}`;
}

const outcome = (call, read = (response) => response.text()) =>
  call.then(async (response) => [response.status, await read(response)]).catch(() => 'fails');

describe.each([false, true])('as fetch does (in pieces: %s)', (dribble) => {
  it.each(
    [
      ['304 with Content-Length', raw(304, ['Content-Length: 99']), [304, '']],
      ['304 with a coding', raw(304, ['Content-Length: 9', 'Content-Encoding: gzip']), [304, '']],
      ['304 that claims chunks', raw(304, ['Transfer-Encoding: chunked']), [304, '']],
      ['204 with Content-Length', raw(204, ['Content-Length: 99']), [204, '']],
      ['205', sized(205, [], ''), [205, '']],
      [
        'HEAD',
        raw(200, ['Content-Length: 9', 'Content-Encoding: br']),
        [200, ''],
        { method: 'HEAD' },
      ],
      ['103 first', Buffer.concat([raw(103, ['Link: </a>']), sized(200, [], TEXT)]), [200, TEXT]],
      ['raw deflate', coded('deflate', deflateRawSync(TEXT)), [200, TEXT]],
      ['large raw deflate', coded('deflate', deflateRawSync(LARGE)), [200, LARGE]],
      ['stored raw deflate', coded('deflate', deflateRawSync(TEXT, { level: 0 })), [200, TEXT]],
      ['zlib deflate', coded('deflate', deflateSync(TEXT, { windowBits: 9 })), [200, TEXT]],
      ['raw deflate in gzip', coded('deflate, gzip', gzipSync(deflateRawSync(TEXT))), [200, TEXT]],
      ['x-gzip', coded('X-GZip', gzipSync(TEXT)), [200, TEXT]],
      [
        'two gzip members',
        coded('gzip', Buffer.concat([gzipSync('a'), gzipSync('b')])),
        [200, 'ab'],
      ],
      ['padded gzip', coded('gzip', Buffer.concat([gzipSync('a'), Buffer.alloc(4)])), [200, 'a']],
      [
        'large Brotli',
        coded('br', brotliCompressSync(LARGE.slice(0, 99_999), { params: { 1: 1 } })),
        [200, LARGE.slice(0, 99_999)],
      ],
      ['empty deflate', coded('deflate', ''), [200, '']],
      ['an unknown coding', coded('rot13', TEXT), [200, TEXT]],
      ['a compressed error', sized(404, ['Content-Encoding: gzip'], gzipSync(TEXT)), [404, TEXT]],
      ['a large body', sized(200, [], LARGE), [200, LARGE]],
      [
        'trailers',
        raw(200, ['Transfer-Encoding: chunked'], '1\r\na\r\n0\r\nX: y\r\n\r\n'),
        [200, 'a'],
      ],
      ['a body up to the close', raw(200, [], LARGE), [200, LARGE], { close: true }],
      ['302 without Location', sized(302, [], TEXT), [302, TEXT]],
      ['status 599', sized(599, [], TEXT), [599, TEXT]],
      ['a short body', raw(200, ['Content-Length: 99'], TEXT), 'fails', { close: true }],
      ['a bad chunk', raw(200, ['Transfer-Encoding: chunked'], 'zz\r\n'), 'fails'],
      ['two lengths', raw(200, ['Content-Length: 1', 'Content-Length: 2'], 'ab'), 'fails'],
      ['101 unasked', raw(101, ['Connection: upgrade', 'Upgrade: x']), 'fails', { close: true }],
    ].map(([name, bytes, expected, options = {}]) => [name, bytes, expected, options]),
  )('%s', async (_, bytes, expected, { method, close }) => {
    const url = await serve(bytes, { dribble, close });
    const http = client({ retry: false });
    expect(await outcome(fetch(url, { method }))).toEqual(expected);
    // Three times on one client, so that a reply that spoils its connection shows in the next.
    expect(await outcome(http.request(url, { method }))).toEqual(expected);
    const streamed = async ({ body }) => String(await buffer(body));
    expect(await outcome(http.request(url, { method }), streamed)).toEqual(expected);
    expect(await outcome(http.request(url, { method }))).toEqual(expected);
  });
});

describe('unlike fetch', () => {
  it('fails on gzip that breaks off, where fetch gives a part of the text', async () => {
    const url = await serve(coded('gzip', gzipSync(LARGE).subarray(0, 999)), {});
    expect(await outcome(client().request(url))).toBe('fails');
  });

  it('leaves a slice of a compressed file as it is, and decodes a range that is all of it', async () => {
    const file = gzipSync(TEXT);
    const range = async (last) => {
      const headers = ['Content-Encoding: gzip', `Content-Range: bytes 0-${last}/${file.length}`];
      const url = await serve(sized(206, headers, file.subarray(0, last + 1)), {});
      const response = await client().request(url);
      return [response.headers['content-encoding'], await buffer(response.body)];
    };
    expect(await range(9)).toEqual(['gzip', file.subarray(0, 10)]);
    expect(await range(file.length - 1)).toEqual([undefined, Buffer.from(TEXT)]);
  });
});

it('gives undefined from json for a 204 with Content-Length, and counts no failure', async () => {
  const http = client();
  expect(await http.json(await serve(raw(204, ['Content-Length: 9']), {}))).toBeUndefined();
  expect(http.circuitBreaker.stats).toMatchObject({ successes: 1, failures: 0 });
});

it('asks for a range uncompressed, unless Accept-Encoding is set', async () => {
  const { http, server, requests } = await connect([ok]);
  const headers = { Range: 'bytes=0-9' };
  await http.request('/', { headers });
  await client({ headers }).json(server.url);
  await http.request('/', { headers: { ...headers, 'Accept-Encoding': 'gzip' } });
  const asked = requests.map((request) => request.headers['accept-encoding']);
  expect(asked).toEqual(['identity', 'identity', 'gzip']);
});

import { text } from 'node:stream/consumers';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { eventually } from '#test/net';
import { connect, failureOf, reply } from '../upstream.fixture.js';

const JSON_TEXT = '{"name":"José"}';
const compressed = (coding, body, status = 200) =>
  reply(status, body, { 'content-encoding': coding });

it('has status, headers, and text and json that can be repeated', async () => {
  const { http } = await connect([reply(201, JSON_TEXT, { 'Set-Cookie': ['a=1', 'b=2'] })]);
  const response = await http.request('/');
  expect(response).toMatchObject({
    status: 201,
    ok: true,
    headers: { 'set-cookie': ['a=1', 'b=2'] },
  });
  expect([await response.json(), await response.text()]).toEqual([{ name: 'José' }, JSON_TEXT]);
});

it('says so when the body has been read as a stream', async () => {
  const response = await (await connect([reply(200, 'abc')])).http.request('/');
  expect(await text(response.body)).toBe('abc');
  await expect(response.text()).rejects.toThrow('has been read as a stream');
});

it('reads a body whose stream has been paused', async () => {
  const response = await (await connect([reply(200, 'abc')])).http.request('/');
  response.body.pause();
  expect(await response.text()).toBe('abc');
});

it.each([
  ['gzip', compressed('gzip', gzipSync(JSON_TEXT))],
  ['deflate', compressed('Deflate', deflateSync(JSON_TEXT))],
  ['brotli', compressed('br', brotliCompressSync(JSON_TEXT))],
  ['two codings', compressed('gzip, br', brotliCompressSync(gzipSync(JSON_TEXT)))],
  ['identity', compressed('identity', JSON_TEXT)],
  ['a coding that is none', compressed('UTF-8', JSON_TEXT)],
  ['a byte-order mark', reply(200, `\uFEFF${JSON_TEXT}`)],
  [
    'Latin-1',
    reply(200, Buffer.from(JSON_TEXT, 'latin1'), { 'content-type': 'a/b; charset="ISO-8859-1"' }),
  ],
  ['UTF-16 with a byte-order mark', reply(200, Buffer.from(`\uFEFF${JSON_TEXT}`, 'utf16le'))],
  ['an unknown charset', reply(200, JSON_TEXT, { 'content-type': 'a/b; charset=klingon' })],
])('decodes %s', async (_, handler) => {
  const { http } = await connect([handler]);
  expect(await http.json('/')).toEqual({ name: 'José' });
  expect(await (await http.request('/')).text()).toBe(JSON_TEXT);
});

it('keeps the characters that windows-1252 has beyond Latin-1', async () => {
  const headers = { 'content-type': 'text/plain; charset=windows-1252' };
  const { http } = await connect([reply(200, Buffer.from([0x93, 0x80, 0x94]), headers)]);
  expect(await (await http.request('/')).text()).toBe('“€”');
});

it('streams decoded bytes, without the headers of the encoded ones', async () => {
  const { http, requests } = await connect([compressed('gzip', gzipSync('abc'))]);
  const { body, headers } = await http.request('/');
  expect([await text(body), headers['content-encoding']]).toEqual(['abc', undefined]);
  expect(requests[0].headers['accept-encoding']).toBe('gzip, br');
});

it.each([
  ['GET', reply(204)],
  ['GET', reply(200, '\n')],
  ['GET', compressed('gzip', '', 204)],
  ['GET', compressed('gzip', '')],
  ['GET', compressed('br', '')],
  ['HEAD', compressed('gzip', gzipSync('{}'))],
])('%#: gives undefined for an empty reply to %s', async (method, handler) => {
  expect(await (await connect([handler])).http.json('/', { method })).toBeUndefined();
});

it.each([
  [reply(200, '<html>', { 'content-type': 'text/html' }), 'not JSON (Content-Type: text/html)'],
  [compressed('gzip', 'plain'), 'bad compressed data'],
  [compressed('br', 'plain text that is no brotli'), 'bad compressed data'],
  [compressed('gzip', gzipSync(JSON_TEXT).subarray(0, -9)), 'bad compressed data'],
])('%#: an unreadable reply is INTERNAL, and not retried', async (handler, message) => {
  const { http, requests } = await connect([handler]);
  const expected = { code: 'INTERNAL', message: expect.stringContaining(message) };
  await expect(http.json('/')).rejects.toMatchObject(expected);
  await expect((await http.request('/')).json()).rejects.toMatchObject(expected);
  expect(requests).toHaveLength(2);
});

it('frees the connection of a discarded compressed reply', async () => {
  let socket;
  const endless = (response) => {
    socket = response.socket;
    response.writeHead(200, { 'content-encoding': 'gzip' }).write(gzipSync('abc').subarray(0, 12));
  };
  (await (await connect([endless], { timeoutMs: 600_000 })).http.request('/')).discard();
  await eventually(() => expect(socket.destroyed).toBe(true));
});

describe('maxResponseBytes', () => {
  it('allows exactly that many, and leaves the stream unbounded', async () => {
    const { http } = await connect([reply(200, '1234'), reply(200, '12345')], {
      maxResponseBytes: 4,
    });
    expect(await http.json('/')).toBe(1234);
    await expect((await http.request('/')).text()).rejects.toThrow('maxResponseBytes (4)');
    expect(await text((await http.request('/')).body)).toBe('12345');
  });

  it('is 32 MiB after decoding', async () => {
    const { http } = await connect([compressed('gzip', gzipSync(Buffer.alloc(2 ** 25 + 1, ' ')))]);
    await expect(http.json('/')).rejects.toThrow('maxResponseBytes (33554432)');
  });

  it.each([200, 400])('hangs up on an endless reply with status %i', async (status) => {
    let socket;
    const endless = (response) => {
      const pour = () => response.write(Buffer.alloc(65_536, 'x'));
      socket = response.socket;
      response.writeHead(status).on('drain', pour);
      pour();
    };
    const { http } = await connect([endless], { maxResponseBytes: 1_000_000 });
    const error = await failureOf(http.json('/'));
    expect(error.upstreamStatus).toBe(status);
    expect(error.upstreamBody?.length).toBe(status === 400 ? 16_384 : undefined);
    await eventually(() => expect(socket.destroyed).toBe(true));
  });
});

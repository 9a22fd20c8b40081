import { text as readText } from 'node:stream/consumers';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { Body, Controller, Delete, Get, Post, Req } from '@nestjs/common';
import { RequestHook } from 'nest-keel/http-server';
import { ADAPTERS } from '#test/app';
import { eventually } from '#test/net';
import { call, dial, useServers } from '../server.fixture.js';

@Controller()
class Echo {
  @Post('echo')
  echo(@Body() body: object) {
    return { body };
  }

  @Get('echo')
  search(@Body() body: object) {
    return { body };
  }

  @Post('title')
  title(@Body('title') title: string) {
    return { title };
  }

  @Post('text')
  text(@Body() text: string) {
    return { text };
  }

  @Post('raw')
  raw(@Req() request) {
    return { raw: request.rawBody.toString('hex') };
  }

  @Post('stream')
  async stream(@Req() request) {
    return { read: await readText(request.raw ?? request) };
  }

  @Delete('echo')
  remove() {
    return { removed: true };
  }
}

const JSON_TYPE = 'application/json';
const FORM_TYPE = 'application/x-www-form-urlencoded';
const VALUE = { title: 'Café 牛乳 حليب 🥛' };
const TEXT = JSON.stringify(VALUE);
const utf16le = (text) => Buffer.from(text, 'utf16le');
const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
const head = (...headers) =>
  ['POST /echo HTTP/1.1', 'Host: a', `Content-Type: ${JSON_TYPE}`, ...headers, '\r\n'].join('\r\n');

function post(url, body, type = JSON_TYPE, headers = {}) {
  const init = { headers: { ...(type && { 'content-type': type }), ...headers } };
  return call(url, { ...init, method: 'POST', body: Buffer.from(body) });
}

describe.each(ADAPTERS)('bodies on %s', (adapter) => {
  const serve = useServers(adapter);
  const start = (options?, appOptions?) => serve({ controllers: [Echo] }, options, appOptions);

  it.each([
    ['plain', TEXT, JSON_TYPE],
    ['with a byte-order mark', `\ufeff${TEXT}`, JSON_TYPE],
    ['with Windows line ends', `\r\n${TEXT}\r\n`, JSON_TYPE],
    ['with a charset', TEXT, 'Application/JSON; Charset="UTF-8"'],
    ['with the charset utf8', TEXT, 'application/json;charset=utf8'],
    ['under a +json type', TEXT, 'application/merge-patch+json'],
    ['in UTF-16LE with a mark', utf16le(`\ufeff${TEXT}`), JSON_TYPE],
    ['in UTF-16BE with a mark', utf16le(`\ufeff${TEXT}`).swap16(), JSON_TYPE],
    ['in unmarked UTF-16LE', utf16le(TEXT), JSON_TYPE],
    ['in unmarked UTF-16BE', utf16le(TEXT).swap16(), `${JSON_TYPE}; charset=utf-16`],
    ['with a mark that belies its charset', `\ufeff${TEXT}`, `${JSON_TYPE}; charset=latin1`],
    ['as a form', String(new URLSearchParams(VALUE)), FORM_TYPE],
  ])('reads a value sent %s', async (_name, body, type) => {
    const { url } = await start();
    expect((await post(`${url}/echo`, body, type)).body).toEqual({ body: VALUE });
  });

  it.each([
    ['{"a":1}', /^HTTP\/1.1 200 .*\{"body":\{"a":1\}\}$/s],
    ['{', /^HTTP\/1.1 400 .*not valid JSON/s],
    ['', /^HTTP\/1.1 200 .*\{\}$/s],
  ])('treats %j as the body of a GET', async (body, reply) => {
    const { url } = await start();
    const request = head(`Content-Length: ${body.length}`, 'Connection: close') + body;
    const connection = dial(url, request.replace('POST', 'GET'));
    await connection.closed;
    expect(connection.received).toMatch(reply);
  });

  it('reads a declared code page', async () => {
    const { url } = await start();
    const body = Buffer.from('["caf\xe9 \x80"]', 'latin1');
    const json = await post(`${url}/echo`, body, `${JSON_TYPE}; charset=windows-1252`);
    expect(json.body).toEqual({ body: ['café €'] });
    const form = await post(
      `${url}/echo`,
      'a=caf%E9+x&b=1&b=2',
      `${FORM_TYPE}; charset=ISO-8859-1`,
    );
    expect(form.body).toEqual({ body: { a: 'café x', b: ['1', '2'] } });
  });

  it.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['br', brotliCompressSync],
  ])('decompresses %s, within the limit', async (encoding, compress) => {
    const { url } = await start({ bodyLimitBytes: 1000 });
    const send = (body) => post(`${url}/echo`, body, JSON_TYPE, { 'content-encoding': encoding });
    expect((await send(compress(TEXT))).body).toEqual({ body: VALUE });
    expect((await send(compress(' '.repeat(100_000)))).status).toBe(413);
    expect((await send(TEXT)).body.message).toBe('The body does not match its Content-Encoding');
  });

  it.each([
    ['broken JSON', '{"title":', JSON_TYPE, 400, /^The body is not valid JSON: /],
    ['an undeclared code page', Buffer.from('"\xe9"', 'latin1'), JSON_TYPE, 400, /not valid UTF-8/],
    ['UTF-32', Buffer.from('fffe00007b000000', 'hex'), JSON_TYPE, 415, /"utf-32" is not supp/],
    ['an unknown charset', TEXT, `${JSON_TYPE}; charset=klingon`, 415, /"klingon" is not supp/],
    ['deep nesting', nested(7000), JSON_TYPE, 400, /nested deeper than 256 levels/],
    ['one level too many', nested(257), JSON_TYPE, 400, /nested deeper than 256 levels/],
    ["JSON under curl's default type", TEXT, FORM_TYPE, 415, /sent as application\/x-www-form/],
    ["JSON under fetch's default type", TEXT, 'text/plain;charset=UTF-8', 415, /as text\/plain;/],
    ['JSON without a type', TEXT, '', 415, /no Content-Type; .*Content-Type: application\/json/],
    ['JSON under a malformed type', TEXT, 'json', 415, /sent as json; send JSON/],
    ['an empty body', '', JSON_TYPE, 400, /^The body is empty/],
    ['an empty file from Notepad', '\ufeff\r\n', JSON_TYPE, 400, /^The body is empty/],
    ['XML', '<a/>', 'application/xml', 415, /sent as application\/xml/],
  ])('names the cause for %s', async (_name, body, type, status, message) => {
    const { url, sink } = await start();
    for (const path of ['echo', 'title']) {
      const reply = await post(`${url}/${path}`, body, type);
      expect([reply.status, reply.body.code]).toEqual([status, 'INVALID_ARGUMENT']);
      expect(reply.body.message).toMatch(message);
    }
    expect(sink.entries).toEqual([]);
  });

  it('refuses an unknown compression', async () => {
    const { url } = await start();
    const reply = await post(`${url}/echo`, TEXT, JSON_TYPE, { 'content-encoding': 'lzma' });
    expect([reply.status, reply.body.message]).toEqual([415, expect.stringContaining('"lzma"')]);
  });

  it('takes an empty body for none, unless JSON is both announced and wanted', async () => {
    const { url } = await start();
    for (const type of [FORM_TYPE, 'text/plain', 'application/xml', '']) {
      expect((await post(`${url}/echo`, '', type)).body).toEqual({});
    }
    const init = { method: 'DELETE', headers: { 'content-type': JSON_TYPE } };
    expect((await call(`${url}/echo`, init)).body).toEqual({ removed: true });
  });

  it('drops the keys that lead to a prototype, and keeps the rest', async () => {
    const { url } = await start();
    const json = '{"a":[{"__proto__":{"x":1},"constructor":{"prototype":1}}],"constructor":"Ann"}';
    const { body } = await post(`${url}/echo`, json);
    expect(JSON.stringify(body)).toBe('{"body":{"a":[{}],"constructor":"Ann"}}');
    const form = await post(`${url}/echo`, '__proto__=1&a=2', FORM_TYPE);
    expect(JSON.stringify(form.body)).toBe('{"body":{"a":"2"}}');
    expect((await post(`${url}/echo`, nested(256))).status).toBe(201);
  });

  it('gives text to a string parameter, and leaves other types for the route to read', async () => {
    const { url } = await start({ bodyLimitBytes: 100 });
    expect((await post(`${url}/text`, TEXT, 'text/plain')).body).toEqual({ text: TEXT });
    const csv = 'a,b\n'.repeat(100);
    expect((await post(`${url}/stream`, csv, 'text/csv')).body).toEqual({ read: csv });
  });

  it('allows 1 MiB and not a byte more', async () => {
    const { url } = await start();
    expect((await post(`${url}/title`, '{}'.padEnd(1_048_576))).status).toBe(201);
    for (const size of [1_048_577, 20_000_000]) {
      expect(await post(`${url}/title`, '{}'.padEnd(size))).toMatchObject({
        status: 413,
        body: { message: 'The body is larger than the limit of 1048576 bytes' },
      });
    }
  });

  it('can raise the limit', async () => {
    const { url } = await start({ bodyLimitBytes: 3_000_000 });
    expect((await post(`${url}/title`, '{}'.padEnd(3_000_000))).status).toBe(201);
  });

  it('refuses an announced size without waiting for the body', async () => {
    const { url } = await start();
    const connection = dial(url, head('Content-Length: 10000000000'));
    await connection.closed;
    expect(connection.received).toMatch(/^HTTP\/1.1 413 /);
  });

  it('refuses a body without an end, and then cuts its sender off', async () => {
    const { url } = await start({ bodyLimitBytes: 1000 });
    const connection = dial(url, head('Transfer-Encoding: chunked'), { allowHalfOpen: true });
    const sender = setInterval(() => connection.socket.write(`190\r\n${' '.repeat(400)}\r\n`), 5);
    await connection.closed.finally(() => clearInterval(sender));
    expect(connection.received).toMatch(/^HTTP\/1.1 413 /);
  });

  it('joins a body that arrives a byte at a time', async () => {
    const { url } = await start();
    const connection = dial(url, head('Transfer-Encoding: chunked', 'Connection: close'));
    for (const byte of Buffer.from(TEXT))
      connection.socket.write(Buffer.of(49, 13, 10, byte, 13, 10));
    connection.socket.write('0\r\n\r\n');
    await connection.closed;
    expect(connection.received).toContain(`{"body":${TEXT}}`);
  });

  it('runs no handler and logs no error for an upload that breaks off', async () => {
    const { app, url, sink } = await start();
    const outcomes = [];
    const { socket } = dial(url, `${head('Content-Length: 100')}{}`);
    app.get(RequestHook).observe({
      onStart: () => setImmediate(() => socket.destroy()),
      onEnd: (outcome) => outcomes.push(outcome),
    });
    await eventually(() => expect(outcomes).toMatchObject([{ status: 499, aborted: true }]));
    expect((await post(`${url}/echo`, TEXT)).status).toBe(201);
    expect(sink.entries).toEqual([]);
  });

  it("keeps Nest's rawBody option", async () => {
    const { url } = await start({}, { rawBody: true });
    expect((await post(`${url}/raw`, '\ufeff{ }')).body).toEqual({ raw: 'efbbbf7b207d' });
  });

  it("keeps Nest's bodyParser option", async () => {
    const { url } = await start({ bodyLimitBytes: 1 }, { bodyParser: false });
    expect((await post(`${url}/echo`, TEXT)).status).toBe(201);
  });

  it("lets the application's own parser win for its type", async () => {
    const type = adapter === 'express' ? 'json' : JSON_TYPE;
    const configure = (app) => app.useBodyParser(type);
    const { url } = await start({ bodyLimitBytes: 5 }, { configure });
    expect((await post(`${url}/echo`, TEXT)).status).toBe(201);
    expect((await post(`${url}/echo`, 'a=too+long', FORM_TYPE)).status).toBe(413);
  });

  it("lets the application's own catch-all parser win", async () => {
    const configure = (app) =>
      adapter === 'express' ? app.useBodyParser('raw', { type: '*/*' }) : app.useBodyParser('*');
    const { url } = await start({}, { configure });
    const { body } = await post(`${url}/echo`, 'a', 'image/png');
    expect(body).toEqual({ body: { type: 'Buffer', data: [97] } });
  });
});

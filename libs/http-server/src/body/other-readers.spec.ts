import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import multipart from '@fastify/multipart';
import { Body, Controller, Post, Req } from '@nestjs/common';
import express from 'express';
import { ADAPTERS } from '#test/app';
import { call, useServers } from '../server.fixture.js';

@Controller()
class Routes {
  @Post('echo')
  echo(@Body() body: object, @Req() request) {
    return { body, raw: request.rawBody?.toString() };
  }

  @Post('webhook')
  webhook(@Req() { rawBody }) {
    return { isBuffer: Buffer.isBuffer(rawBody), length: rawBody?.length };
  }

  @Post('upload')
  async upload(@Body() { title, file }) {
    return { title: title.value ?? title, file: String((await file.toBuffer?.()) ?? file) };
  }
}

const FORM = 'application/x-www-form-urlencoded';
const post = (url, type, body, headers = {}) =>
  call(url, { method: 'POST', headers: { 'content-type': type, ...headers }, body });

describe.each(ADAPTERS)('on %s', (adapter) => {
  const serve = useServers(adapter);
  const start = (options?, appOptions?) => serve({ controllers: [Routes] }, options, appOptions);

  describe.each(['json', 'nest'])('under the format %s', (errorFormat) => {
    // Cloud Functions runs Express's parsers, and keeps `rawBody`, before it calls the function.
    it.each([true, false])('takes a body that the platform read; rawBody: %s', async (keeps) => {
      const { app } = await start({ errorFormat }, { rawBody: keeps });
      const instance = app.getHttpAdapter().getInstance();
      const verify = (request, _response, bytes) => keeps && (request.rawBody = bytes);
      const platform = express()
        .use(express.json({ verify }), express.urlencoded({ verify }))
        .use((request, response) => (instance.routing ?? instance)(request, response))
        .listen(0, '127.0.0.1');
      await once(platform, 'listening');
      const url = `http://127.0.0.1:${platform.address().port}/echo`;
      const json = '{ "a": "é" }';
      try {
        const replies = [
          await post(url, 'application/json', json),
          await post(url, 'application/json', gzipSync(json), { 'content-encoding': 'gzip' }),
          await post(url, FORM, 'a=%C3%A9'),
        ];
        expect(replies.map(({ body }) => body)).toEqual(
          [json, json, 'a=%C3%A9'].map((raw) => ({ body: { a: 'é' }, ...(keeps && { raw }) })),
        );
      } finally {
        platform.close().closeAllConnections();
      }
    });
  });

  it('gives an empty rawBody for an empty POST', async () => {
    const { url } = await start({}, { rawBody: true });
    for (const type of ['application/json', FORM]) {
      expect((await post(`${url}/webhook`, type, '')).body).toEqual({ isBuffer: true, length: 0 });
    }
  });
});

describe.each(['json', 'nest'])('@fastify/multipart under the format %s', (errorFormat) => {
  const serve = useServers('fastify');

  it.each([true, 'keyValues'])('attaches fields to the body: %s', async (attachFieldsToBody) => {
    const configure = (app) => void app.register(multipart, { attachFieldsToBody });
    const { url } = await serve({ controllers: [Routes] }, { errorFormat }, { configure });
    const body = new FormData();
    body.set('title', 'Café');
    body.set('file', new Blob(['bytes']), 'a.bin');
    const reply = await call(`${url}/upload`, { method: 'POST', body });
    expect(reply.body).toEqual({ title: 'Café', file: 'bytes' });
  });
});

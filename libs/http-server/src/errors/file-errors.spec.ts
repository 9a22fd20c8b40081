import { createReadStream } from 'node:fs';
import { PassThrough } from 'node:stream';
import { Controller, Get, StreamableFile } from '@nestjs/common';
import { ADAPTERS } from '#test/app';
import { call, useServers } from '../server.fixture.js';

let makeFile;

@Controller()
class Files {
  @Get()
  file() {
    return makeFile();
  }
}

const missing = () =>
  new StreamableFile(createReadStream('no-such-file'), { disposition: 'attachment', length: 9 });

describe.each(ADAPTERS)('a StreamableFile on %s', (adapter) => {
  const serve = useServers(adapter);
  const start = (make) => {
    makeFile = make;
    return serve({ controllers: [Files] });
  };

  it('is sent as it is', async () => {
    const { url, sink } = await start(() => new StreamableFile(Buffer.from('whole')));
    expect(await (await fetch(url)).text()).toBe('whole');
    expect(sink.entries).toEqual([]);
  });

  it('that cannot be opened is a 500 in the error shape, logged once', async () => {
    const { url, sink } = await start(missing);
    const { status, headers, body } = await call(url);
    const requestId = headers['x-request-id'];
    expect([status, body]).toEqual([
      500,
      { code: 'INTERNAL', message: 'Internal error', requestId },
    ]);
    expect(headers['content-disposition']).toBeUndefined();
    expect(sink.entries).toMatchObject([{ error: { code: 'ENOENT' } }]);
  });

  it('that fails halfway is cut, and logged once', async () => {
    const stream = new PassThrough();
    stream.write('half');
    const { url, sink } = await start(() => new StreamableFile(stream));
    const response = await fetch(url);
    const error = new Error('broke');
    stream.destroy(error);
    await expect(response.text()).rejects.toThrow('terminated');
    const fields = { request_id: response.headers.get('x-request-id') };
    expect(sink.entries).toEqual([{ level: 'error', message: 'GET / failed', error, fields }]);
  });
});

describe('on Express, where a file can have an error handler', () => {
  const serve = useServers('express');

  it('a file that fails as it closes has been sent whole, and the failure is logged', async () => {
    const error = new Error('Cannot close');
    const logged = jest.fn();
    const stream = new PassThrough({ destroy: (_error, done) => done(error) }).end('whole');
    makeFile = () => new StreamableFile(stream).setErrorLogger(logged);
    const { url, sink } = await serve({ controllers: [Files] });
    expect(await (await fetch(url)).text()).toBe('whole');
    expect([logged.mock.calls, sink.entries]).toEqual([[[error]], []]);
  });

  it('that handler wins', async () => {
    makeFile = () =>
      new StreamableFile(createReadStream('no-such-file')).setErrorHandler((_error, response) => {
        response.statusCode = 410;
        response.send('gone');
      });
    const response = await fetch((await serve({ controllers: [Files] })).url);
    expect([response.status, await response.text()]).toEqual([410, 'gone']);
  });
});

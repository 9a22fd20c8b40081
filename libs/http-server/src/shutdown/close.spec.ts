import { Controller, Get } from '@nestjs/common';
import { RequestContextModule } from 'nest-keel/http-server';
import { ADAPTERS, startApp } from '#test/app';
import { eventually } from '#test/net';
import { dial } from '../server.fixture.js';

it.each(ADAPTERS)('app.close() on %s is not held by a keep-alive client', async (adapter) => {
  let finish;
  @Controller()
  class Held {
    @Get()
    held() {
      return new Promise((resolve) => (finish = resolve));
    }
  }
  const metadata = { imports: [RequestContextModule], controllers: [Held] };
  const { app, url } = await startApp(adapter, metadata, { forceCloseConnections: false });
  const server = app.getHttpServer();
  server.keepAliveTimeout = 600_000;

  const connection = dial(url, 'GET / HTTP/1.1\r\nHost: a\r\n\r\n');
  await eventually(() => expect(finish).toBeDefined());
  const closed = app.close();
  await eventually(() => expect(server.listening).toBe(false));
  finish('done');
  await Promise.all([closed, connection.closed]);
  expect(connection.received).toMatch(/^HTTP\/1.1 200 [^]*done$/);
});

import { Module } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { ADAPTERS, startApp } from '#test/app';
import { onEnableCors } from './cors.js';
import { withAdapter } from './http-adapter.js';

const cors = { origin: 'https://app.example' };

describe.each(ADAPTERS)("Nest calls the %s adapter's enableCors", (adapter) => {
  it.each([
    ['app.enableCors', { configure: (app) => app.enableCors(cors) }],
    ['the cors option', { cors }],
  ])('for %s', async (_, options) => {
    const seen = [];
    @Module({})
    class Root {
      constructor(host: HttpAdapterHost) {
        withAdapter(host, (http) => onEnableCors(http, (given) => seen.push(given)));
      }
    }
    const { app, url } = await startApp(adapter, { imports: [Root] }, options);
    const { headers } = await fetch(url);
    await app.close();
    expect([seen, headers.get('access-control-allow-origin')]).toEqual([[cors], cors.origin]);
  });
});

import { Controller, Get, UseInterceptors } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { map } from 'rxjs';
import { startApp } from '#test/app';
import { interceptorsOf } from './enhancers.js';
import { leadGlobalInterceptors, leadInterceptors } from './interceptor-order.js';

const wrapIn = (name) => ({
  intercept: (_context, next) => next.handle().pipe(map((inner) => `${name}(${inner})`)),
});

it("relies on Nest running the global interceptors, then a controller's, then a handler's", async () => {
  @Controller()
  @UseInterceptors(wrapIn('controller'))
  class Site {
    @Get() @UseInterceptors(wrapIn('handler')) get() {
      return '';
    }
  }
  const lead = wrapIn('lead');
  leadInterceptors(Site, lead);
  leadInterceptors(Site, lead);
  const useFactory = (config) => leadGlobalInterceptors(config, lead);
  const { app, url } = await startApp(
    'express',
    { controllers: [Site], providers: [{ provide: 'x', inject: [ApplicationConfig], useFactory }] },
    { configure: (app) => app.useGlobalInterceptors(wrapIn('global')) },
  );
  const text = await (await fetch(url)).text().finally(() => app.close());
  expect(text).toBe('lead(global(lead(controller(handler()))))');
});

it('leaves an empty list empty', () => {
  class Plain {}
  const config = new ApplicationConfig();
  leadInterceptors(Plain, wrapIn('lead'));
  leadGlobalInterceptors(config, wrapIn('lead'));
  expect([interceptorsOf(Plain), config.getGlobalInterceptors()]).toEqual([[], []]);
});

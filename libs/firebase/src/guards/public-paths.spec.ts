import { get as httpGet } from 'node:http';
import { Controller, Delete, Get, Post } from '@nestjs/common';
import request from 'supertest';
import { ADAPTERS } from '#test/app';
import { useFirebase } from '../firebase.fixture.js';

@Controller()
class Routes {
  @Get('status') status() {}
  @Get('pages/:name') page() {}
  @Get('pages/:name/draft') draft() {}
  @Get('assets/a/b/:file') asset() {}
  @Post('users/login') login() {}
  @Delete('users/:id') remove() {}
  @Get('admin') admin() {}
  @Get('admin/:report') report() {}
}

const publicPaths = ['/status', '/pages/*', '/assets/**', '/users/login', '/**/*.png'];

/** Sends `path` exactly as written, which fetch and supertest would not. */
const statusOf = (url, path) =>
  new Promise((resolve, reject) => {
    httpGet(url, { path, agent: false }, (response) => resolve(response.resume().statusCode)).on(
      'error',
      reject,
    );
  });

describe.each(ADAPTERS)('publicPaths on %s', (adapter) => {
  const bench = useFirebase(adapter);
  const boot = (paths = publicPaths, options?) =>
    bench.boot({ publicPaths: paths }, { controllers: [Routes] }, options);

  it('opens what a glob names, with * inside one segment', async () => {
    const { get, url } = await boot();
    for (const path of [
      '/status',
      '/status?next=/admin//..',
      '/pages/faq',
      '/pages/caf%C3%A9',
      '/pages/.well',
      '/assets/a/b/c.js',
    ]) {
      await get(path).expect(200);
    }
    await request(url).post('/users/login').expect(201);
    await get('/pages/faq/draft').expect(401);
    await get('/admin').expect(401);
  });

  it('keeps a route closed whose parameter spells a public path', async () => {
    const { get, url } = await boot();
    await request(url).delete('/users/login').expect(401);
    await get('/admin/salaries.png').expect(401);
  });

  it('is not opened by any spelling of a URL', async () => {
    const { url } = await boot();
    for (const path of [
      '/admin?/status',
      '/admin?x=.png',
      '/admin#/a.png',
      '/admin;/a.png',
      '/admin/x#.png',
      '/ADMIN',
      '/%61dmin',
      '/admin/',
      '//admin',
      '/status/../admin',
      '/pages/..',
      '/pages/%2e%2E',
      '/pages/.%2e',
      '/pages/..%2Fadmin',
      '/pages/..%5cadmin',
      '/pages/..\\admin',
      '/pages/%252e%252e',
      '/pages/faq%2Fdraft',
      '/pages/a%00',
      '/pages/a;b',
      '/assets/a/b/..',
      '/assets/../admin',
      `${url}/admin?/status`,
    ]) {
      expect(`${path} ${await statusOf(url, path)}`).toMatch(/ 40[014]$/);
    }
  });

  it('lets ** cover its own root and * not, and takes a closing slash as absent', async () => {
    const { get } = await boot(['/status/', '/admin/*']);
    await get('/status').expect(200);
    await get('/status/').expect(adapter === 'express' ? 200 : 404);
    await get('/admin').expect(401);
    expect([401, 404]).toContain((await get('/admin/')).status);
    await (await boot(['/admin/**'])).get('/admin').expect(200);
  });

  it('counts the global prefix', async () => {
    const { get } = await boot(['/api/status', '/admin'], {
      configure: (app) => app.setGlobalPrefix('api'),
    });
    await get('/api/status').expect(200);
    await get('/api/admin').expect(401);
  });
});

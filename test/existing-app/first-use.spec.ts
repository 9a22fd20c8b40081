import { Controller, Get, Logger, UseGuards } from '@nestjs/common';
import request from 'supertest';
import { HealthModule } from 'nest-keel/health';
import { HttpServerModule } from 'nest-keel/http-server';
import { LoggingModule } from 'nest-keel/logging';
import { RbacModule, RequirePermission } from 'nest-keel/rbac';
import { StaticPermissionProvider } from 'nest-keel/testing';
import { ADAPTERS, startApp } from '#test/app';
import { LogLines } from '#test/logs';
import { eventually } from '#test/net';
import { signIn } from './end-to-end.js';
import { appModule } from './src/app.module.js';
import { JwtAuthGuard } from './src/auth.js';
import { setUp } from './src/set-up.js';

@Controller('reports')
@UseGuards(JwtAuthGuard)
class ReportsController {
  @Get('granted')
  @RequirePermission('reports', 0)
  granted() {
    new Logger('Reports').log('Report read');
  }

  @Get('denied')
  @RequirePermission('reports', 1)
  denied() {}
}

describe.each(ADAPTERS)('the added modules at work in an existing application on %s', (adapter) => {
  const log = new LogLines();
  let app, http;

  beforeAll(async () => {
    const root = appModule(adapter);
    const imports = [
      ...root.imports,
      HttpServerModule.forRoot({ errorFormat: 'nest' }),
      LoggingModule.forRoot({ destination: log }),
      HealthModule.forRoot(),
      RbacModule.forRoot({
        provider: new StaticPermissionProvider({ 1: { reports: [0] } }),
        identityFrom: ({ user }) => user && { uid: user.id },
      }),
    ];
    const controllers = [...root.controllers, ReportsController];
    const options = { logger: undefined, configure: setUp };
    const started = await startApp(adapter, { ...root, imports, controllers }, options);
    app = started.app;
    http = request.agent(started.url);
  });
  afterAll(() => app?.close());

  it("checks a permission for Passport's user, and the application's filter answers", async () => {
    const headers = await signIn(http);
    await http.get('/api/reports/granted').expect(401);
    await http.get('/api/reports/granted').set(headers).expect(200);
    const { body } = await http.get('/api/reports/denied').set(headers).expect(403);
    expect(body).toEqual({
      statusCode: 403,
      message: expect.any(String),
      path: '/api/reports/denied',
    });
  });

  it("gives the lines of Nest's Logger the request's id", async () => {
    const reply = await http.get('/api/reports/granted').set(await signIn(http));
    const messages = () =>
      log.lines
        .filter((line) => line.request_id === reply.headers['x-request-id'])
        .map(({ msg }) => msg);
    await eventually(() => expect(messages()).toEqual(['Report read', 'request completed']));
  });

  it('counts no probe against the rate limit', async () => {
    const probe = await http.get('/api/health/live').expect(200);
    expect(probe.headers).not.toHaveProperty('x-ratelimit-limit');
    await http.get('/api/notes/1').expect('x-ratelimit-limit', '100');
  });
});

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { Injectable, ValidationPipe, VersioningType } from '@nestjs/common';
import { APP_GUARD, APP_INTERCEPTOR } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { ThrottlerGuard, ThrottlerModule } from '@nestjs/throttler';
import { map } from 'rxjs';
import { FirebaseAuthGuard, FirebaseAuthModule, IdentityGuard } from 'nest-keel/firebase';
import { AccessReport, RbacModule } from 'nest-keel/rbac';
import { ResilienceModule } from 'nest-keel/resilience';
import { LocalFirebase } from 'nest-keel/testing';
import { ValidationModule } from 'nest-keel/validation';
import { ADAPTERS } from '#test/app';
import {
  ACCESS,
  boot,
  closeApps,
  Dependencies,
  permissions,
  rbac,
  startConsole,
} from './console.fixture.js';
import { ConsoleModule } from './index.js';

let firebase: LocalFirebase;
beforeAll(async () => void (firebase = await LocalFirebase.start()));
afterAll(() => firebase.close());
afterEach(closeApps);

const PAYMENTS = { name: 'payments' };

describe.each(ADAPTERS)('ConsoleModule on %s', (adapter) => {
  it('serves anybody a page that holds no data, under a strict policy', async () => {
    const { request } = await startConsole(adapter);
    const reply = await request('/keel');
    expect(reply.headers.get('content-type')).toBe('text/html; charset=utf-8');
    expect(reply.headers.get('content-security-policy')).toMatch(
      /^default-src 'none'; script-src 'sha256-[^' ]+'; style-src 'sha256-[^' ]+'; .*frame-ancestors 'none'/,
    );
    expect(await reply.text()).toContain('<title>keel console');
    expect(await (await request('/keel', 'operator')).text()).not.toContain('payments');
  });

  it('takes the bits from a factory, in an application with RbacModule alone', async () => {
    const module = ConsoleModule.forRootAsync({ useFactory: async () => ACCESS });
    const { request, post, state } = await boot(adapter, { imports: [rbac(), module] });
    expect((await request('/keel/state')).status).toBe(401);
    expect((await request('/keel/state', 'stranger')).status).toBe(403);
    expect(await state()).toMatchObject({ policies: [], store: 'none' });
    for (const action of ['isolate', 'reset']) {
      expect((await post(action, PAYMENTS, 'expired')).status).toBe(401);
      expect((await post(action, PAYMENTS, 'viewer')).status).toBe(403);
      expect((await post(action, PAYMENTS)).status).toBe(404);
    }
  });

  it('moves with its path and the global prefix, and has no version', async () => {
    const { request } = await boot(
      adapter,
      { imports: [rbac(), ConsoleModule.forRoot({ ...ACCESS, path: '/ops/console/' })] },
      {
        configure: (app) =>
          app
            .setGlobalPrefix('api')
            .enableVersioning({ type: VersioningType.URI, defaultVersion: '1' }),
      },
    );
    expect((await request('/api/ops/console')).status).toBe(200);
    expect((await request('/api/ops/console/state', 'viewer')).status).toBe(200);
  });

  it.each([true, false])('works behind FirebaseAuthModule with global: %s', async (global) => {
    const guards = global ? undefined : [FirebaseAuthGuard, IdentityGuard];
    const { request, post } = await boot(adapter, {
      imports: [
        FirebaseAuthModule.forRoot({ ...firebase.options, global }),
        RbacModule.forRoot({ provider: permissions() }),
        ResilienceModule,
        ConsoleModule.forRoot({ ...ACCESS, guards }),
      ],
      providers: [Dependencies],
    });
    expect((await request('/keel')).status).toBe(200);
    expect((await request('/keel/state', 'viewer')).status).toBe(401);
    expect((await request('/keel/state', firebase.mint('viewer'))).status).toBe(200);
    expect((await post('isolate', PAYMENTS, firebase.mint('viewer'))).status).toBe(403);
    expect((await post('isolate', PAYMENTS, firebase.mint('operator'))).status).toBe(200);
  });

  it("is left alone by the application's throttler, pipes and interceptors", async () => {
    @Injectable()
    class Envelope {
      intercept = (_context, next) => next.handle().pipe(map((data) => ({ data })));
    }
    const { post, state } = await startConsole(adapter, {
      imports: [
        ValidationModule.forRoot(),
        ThrottlerModule.forRoot([{ name: 'short', ttl: 60_000, limit: 1 }]),
      ],
      providers: [
        { provide: APP_GUARD, useClass: ThrottlerGuard },
        { provide: APP_INTERCEPTOR, useClass: Envelope },
      ],
      configure: (app) =>
        app.useGlobalPipes(new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true })),
    });
    for (let round = 0; round < 3; round++) {
      expect((await post('isolate', { name: 'tenants', key: ' 7 ' })).status).toBe(200);
      expect((await state()).policies).toContainEqual(
        expect.objectContaining({ circuits: [expect.objectContaining({ key: ' 7 ' })] }),
      );
    }
  });
});

describe('ConsoleModule', () => {
  it('shows in AccessReport, and not in a Swagger document', async () => {
    const { app } = await startConsole('express');
    const routes = app.get(AccessReport).routes();
    expect(routes.map((route) => [route.path, route.public, route.rules[0]?.bits])).toEqual([
      ['/keel', true, undefined],
      ['/keel/state', false, [0]],
      ['/keel/circuits/isolate', false, [1]],
      ['/keel/circuits/reset', false, [1]],
    ]);
    expect(SwaggerModule.createDocument(app, new DocumentBuilder().build()).paths).toEqual({});
  });

  const fromFactory = (result) => ConsoleModule.forRootAsync({ useFactory: () => result });

  it.each([
    [() => [ConsoleModule.forRoot(ACCESS)], 'needs RbacModule'],
    [() => [fromFactory(ACCESS)], 'ConsoleModule needs RbacModule'],
    [() => [rbac(), ConsoleModule], 'Import ConsoleModule.forRoot() once'],
    [() => [rbac(), ConsoleModule.forRoot(ACCESS), fromFactory(ACCESS)], 'imported twice'],
    [() => [rbac(), fromFactory({ ...ACCESS, viewBit: '0' })], 'viewBit must be a whole number'],
    [() => [rbac(), fromFactory({ ...ACCESS, path: 'ops' })], 'result has no "path"'],
    [() => [rbac(), fromFactory(undefined)], "the factory's result must be given"],
  ])('stops the boot (%#)', async (imports, message) => {
    await expect(boot('express', { imports: imports() })).rejects.toThrow(message);
  });

  it.each([
    [{ resource: undefined }, 'resource must be given'],
    [{ viewBit: undefined }, 'viewBit must be given'],
    [{ controlBit: undefined }, 'controlBit must be given'],
    [{ controlBit: 63 }, 'controlBit must be a whole number from 0 to 62, got 63'],
    [{ path: ':id' }, 'path must be a path such as'],
    [{ guards: [undefined] }, 'each of guards must be a guard'],
    [{ viewbit: 0 }, 'options has no "viewbit"'],
  ])('refuses the options %j', (options, message) => {
    expect(() => ConsoleModule.forRoot({ ...ACCESS, ...options })).toThrow(
      `ConsoleModule: ${message}`,
    );
  });

  it('serves the page that its source builds', () => {
    const args = [join(__dirname, '../build-page.js'), '--check'];
    expect(() => execFileSync(process.execPath, args, { stdio: 'pipe' })).not.toThrow();
  });
});

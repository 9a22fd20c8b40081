import { Test } from '@nestjs/testing';
import { FirebaseAuthModule } from 'nest-keel/firebase';
import { HealthModule } from 'nest-keel/health';
import { HttpClientModule } from 'nest-keel/http-client';
import { HttpServerModule } from 'nest-keel/http-server';
import { LoggingModule } from 'nest-keel/logging';
import { RbacModule } from 'nest-keel/rbac';
import { ResilienceModule } from 'nest-keel/resilience';
import { TasksModule } from 'nest-keel/tasks';
import { StaticPermissionProvider } from 'nest-keel/testing';
import { ValidationModule } from 'nest-keel/validation';
import { ADAPTERS, startApp } from '#test/app';

const NEED_FOR_ROOT = {
  FirebaseAuthModule,
  HealthModule,
  HttpServerModule,
  LoggingModule,
  RbacModule,
  TasksModule,
  ValidationModule,
};

const boot = async (...imports) => (await Test.createTestingModule({ imports }).compile()).init();

it.each(Object.entries(NEED_FOR_ROOT))('names the fix for a bare %s', async (name, module) => {
  await expect(boot(module)).rejects.toThrow(`Import ${name}.forRoot() once, in the root module`);
});

describe.each([
  [FirebaseAuthModule, { verifier: { verify: async () => ({ uid: 'ada' }) } }],
  [HealthModule, {}],
  [HttpServerModule, {}],
  [LoggingModule, { level: 'silent' }],
  [RbacModule, { provider: new StaticPermissionProvider() }],
  [ResilienceModule, {}],
  [TasksModule, {}],
  [ValidationModule, {}],
])('%p', (module, options) => {
  it('stops the boot when it is imported twice', async () => {
    const twice = [module.forRoot(options), module.forRootAsync({ useFactory: () => options })];
    await expect(boot(...twice)).rejects.toThrow(`${module.name} is imported twice`);
  });

  it('takes one registration that two modules import', async () => {
    const shared = module.forRoot(options);
    const app = await boot(shared, { module: class Feature {}, imports: [shared] });
    expect(app.get(module)).toBeInstanceOf(module);
    await app.close();
  });
});

describe('an option beside useFactory, which Nest would ignore', () => {
  const options = { useFactory: () => ({}), timeoutMs: 1 };

  it.each(Object.entries({ ...NEED_FOR_ROOT, ResilienceModule }))('stops %s', (name, module) => {
    expect(() => module.forRootAsync(options)).toThrow(new RegExp(`${name}.* has no "timeoutMs"`));
  });

  it('stops HttpClientModule', () => {
    expect(() => HttpClientModule.registerAsync({ name: 'crm', ...options })).toThrow(
      'has no "timeoutMs"',
    );
  });
});

it.each(ADAPTERS)('takes a health check that gives false for a failure, on %s', async (adapter) => {
  const checks = [{ name: 'db', check: async () => false }];
  const { app, url } = await startApp(adapter, { imports: [HealthModule.forRoot({ checks })] });
  const response = await fetch(`${url}/health`);
  const answer = [response.status, (await response.json()).status];
  await app.close();
  expect(answer).toEqual([503, 'DOWN']);
});

it('refuses two HealthModules on one path, however it is spelt', async () => {
  const twice = ['health', '/Health/'].map((path) => HealthModule.forRoot({ path }));
  await expect(boot(...twice)).rejects.toThrow('HealthModule is imported twice for /health');
});

it.each(ADAPTERS)('serves two HealthModules on their own paths, on %s', async (adapter) => {
  const checks = [{ name: 'db', check: () => Promise.reject(new Error('down')) }];
  const imports = [HealthModule.forRoot(), HealthModule.forRoot({ path: 'deep', checks })];
  const { app, url } = await startApp(adapter, { imports });
  const statuses = [(await fetch(`${url}/health`)).status, (await fetch(`${url}/deep`)).status];
  await app.close();
  expect(statuses).toEqual([200, 503]);
});

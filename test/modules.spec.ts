import { Test } from '@nestjs/testing';
import { FirebaseAuthModule } from 'nest-keel/firebase';
import { HealthModule } from 'nest-keel/health';
import { HttpClientModule } from 'nest-keel/http-client';
import { HttpServerModule } from 'nest-keel/http-server';
import { LoggingModule } from 'nest-keel/logging';
import { RbacModule } from 'nest-keel/rbac';
import { ResilienceModule } from 'nest-keel/resilience';
import { TasksModule } from 'nest-keel/tasks';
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

it.each(Object.entries(NEED_FOR_ROOT))('names the fix for a bare %s', async (name, module) => {
  const boot = async () => (await Test.createTestingModule({ imports: [module] }).compile()).init();
  await expect(boot()).rejects.toThrow(new RegExp(`${name}.*forRoot`));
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

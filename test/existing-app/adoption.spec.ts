import { BadRequestException } from '@nestjs/common';
import request from 'supertest';
import { ConsoleModule } from 'nest-keel/console';
import { ContainerModule } from 'nest-keel/container';
import { FirebaseAuthModule } from 'nest-keel/firebase';
import { HealthModule } from 'nest-keel/health';
import { HttpClientModule } from 'nest-keel/http-client';
import { HttpServerModule } from 'nest-keel/http-server';
import { IdempotencyModule } from 'nest-keel/idempotency';
import { LoggingModule } from 'nest-keel/logging';
import { OverloadModule } from 'nest-keel/overload';
import { RbacModule } from 'nest-keel/rbac';
import { ResilienceModule } from 'nest-keel/resilience';
import { TasksModule } from 'nest-keel/tasks';
import { StaticPermissionProvider } from 'nest-keel/testing';
import { ValidationModule } from 'nest-keel/validation';
import { ADAPTERS, startApp } from '#test/app';
import { LogLines } from '#test/logs';
import { END_TO_END_TESTS, FILTER_TEST } from './end-to-end.js';
import { appModule } from './src/app.module.js';
import { setUp } from './src/set-up.js';

/** Each module, set up as docs/existing-application.md says, and in its order. */
const MODULES = {
  ResilienceModule: () => ResilienceModule.forRoot(),
  HttpClientModule: () =>
    HttpClientModule.register({ name: 'billing', baseUrl: 'http://127.0.0.1:1' }),
  TasksModule: () => TasksModule.forRoot(),
  ContainerModule: () => ContainerModule,
  HttpServerModule: () => HttpServerModule.forRoot({ errorFormat: 'nest' }),
  LoggingModule: () => LoggingModule.forRoot({ destination: new LogLines() }),
  HealthModule: () => HealthModule.forRoot(),
  RbacModule: () => RbacModule.forRoot({ provider: new StaticPermissionProvider() }),
  FirebaseAuthModule: () =>
    FirebaseAuthModule.forRoot({
      global: false,
      verifier: { verify: () => Promise.reject(new Error('No route asks for Firebase')) },
    }),
  ValidationModule: () =>
    ValidationModule.forRoot({
      unknownFields: 'keep',
      messages: 'nest',
      exceptionFactory: (violations) =>
        new BadRequestException(violations.map(({ message }) => message)),
    }),
  IdempotencyModule: () => IdempotencyModule.forRoot(),
  OverloadModule: () => OverloadModule.forRoot(),
  ConsoleModule: () => ConsoleModule.forRoot({ resource: 'operations', viewBit: 0, controlBit: 1 }),
};
const ALL = Object.keys(MODULES);
const NEEDS = { ConsoleModule: ['RbacModule'] };
const ALONE = ALL.map((name) => [name, [...(NEEDS[name] ?? []), name]]);

/** The page's steps, by the last module of each. A step keeps the modules of those before it. */
const IN_TURN = [
  'ContainerModule',
  'HttpServerModule',
  'LoggingModule',
  'HealthModule',
  'FirebaseAuthModule',
  'ValidationModule',
  ALL.at(-1),
].map((last) => [`every module up to ${last}`, ALL.slice(0, ALL.indexOf(last) + 1)]);

/** `X-Request-ID` is the one header that the modules add. The others depend on the time. */
const VARYING_HEADERS = ['x-request-id', 'date', 'x-ratelimit-reset'];

function comparable({ req, status, headers, text, body }) {
  const kept = { ...headers };
  for (const name of VARYING_HEADERS) delete kept[name];
  if (kept['retry-after']) kept['retry-after'] = 'present';
  const reply = { request: `${req.method} ${req.path}`, status };
  if (req.path !== '/docs-json') return { ...reply, headers: kept, text };
  // HealthModule adds its own routes to the OpenAPI document.
  const paths = Object.entries(body.paths).filter(([path]) => !path.startsWith('/api/health'));
  return { ...reply, document: { ...body, paths } };
}

async function start(adapter, names, setUpOptions) {
  const root = appModule(adapter);
  const imports = [...root.imports, ...names.map((name) => MODULES[name]())];
  const configure = (app) =>
    setUp(app, { ...setUpOptions, pipe: !names.includes('ValidationModule') });
  return startApp(adapter, { ...root, imports }, { rawBody: true, configure });
}

/** Runs one of the application's tests, and returns the replies that it got. */
async function repliesOf(test, url) {
  const replies = [];
  const record = (call) => call.on('response', (reply) => replies.push(comparable(reply)));
  await END_TO_END_TESTS[test](request.agent(url).use(record));
  expect(replies).not.toEqual([]);
  return replies;
}

describe.each(ADAPTERS)('an existing application on %s', (adapter) => {
  describe.each([
    ['with its catch-all filter', true, [...ALONE, ...IN_TURN]],
    // The filter answers before nest-keel's, and would hide a difference in those replies.
    [
      'without a filter',
      false,
      [
        ['HttpServerModule', ['HttpServerModule']],
        ['ValidationModule', ['ValidationModule']],
        ['all modules', ALL],
      ],
    ],
  ])('%s', (_title, filter, additions) => {
    const tests = Object.keys(END_TO_END_TESTS).filter((test) => filter || test !== FILTER_TEST);
    const before = {};

    beforeAll(async () => {
      const { app, url } = await start(adapter, [], { filter });
      try {
        for (const test of tests) before[test] = await repliesOf(test, url);
      } finally {
        await app.close();
      }
    });

    describe.each(additions)(
      'passes its tests with the same replies after adding %s',
      (_name, names) => {
        let app, url;
        beforeAll(async () => ({ app, url } = await start(adapter, names, { filter })));
        afterAll(() => app?.close());

        it.each(tests)('%s', async (test) => {
          expect(await repliesOf(test, url)).toEqual(before[test]);
        });
      },
    );
  });
});

import { Controller, Get } from '@nestjs/common';
import request from 'supertest';
import { FirebaseAuthModule } from 'nest-keel/firebase';
import { currentIdentity, Public } from 'nest-keel/rbac';
import { LocalFirebase } from 'nest-keel/testing';
import { startApp } from '#test/app';
import { MemorySink } from '#test/logs';

@Controller()
export class Site {
  @Get('me') me() {
    return currentIdentity();
  }
  @Public() @Get('about') about() {
    return { uid: currentIdentity()?.uid ?? null };
  }
}

/** Gives a `boot` whose applications talk to one `LocalFirebase`, which is reset after each test. */
export function useFirebase(adapter, firebaseOptions?) {
  const apps = [];
  const bench = { firebase: undefined as LocalFirebase, boot };
  beforeAll(async () => (bench.firebase = await LocalFirebase.start(firebaseOptions)));
  afterAll(() => bench.firebase.close());
  afterEach(async () => {
    await Promise.all(apps.splice(0).map((app) => app.close()));
    Object.assign(bench.firebase, { state: 'up', keyFetches: 0 });
    jest.restoreAllMocks();
  });

  async function boot(
    options = {},
    { imports = [], auth = undefined, ...metadata } = {},
    appOptions?,
  ) {
    const sink = new MemorySink();
    auth ??= FirebaseAuthModule.forRoot({ ...bench.firebase.options, ...options });
    const { app, url } = await startApp(
      adapter,
      { controllers: [Site], ...metadata, imports: [...imports, auth, sink.asModule()] },
      appOptions,
    );
    apps.push(app);
    const get = (path, token?) =>
      request(url)
        .get(path)
        .set(token ? { authorization: `Bearer ${token}` } : {});
    return { app, url, sink, get };
  }
  return bench;
}

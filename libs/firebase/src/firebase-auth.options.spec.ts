import { deleteApp, getApps, initializeApp } from 'firebase-admin/app';
import { FirebaseAuthModule } from 'nest-keel/firebase';
import { ADAPTERS } from '#test/app';
import { useFirebase } from './firebase.fixture.js';

describe.each(ADAPTERS)('the options on %s', (adapter) => {
  const bench = useFirebase(adapter);
  afterEach(() => delete process.env.FIREBASE_AUTH_EMULATOR_HOST);

  it.each([
    [{ projectId: undefined }, 'projectId must be given'],
    [{ projectId: '' }, "projectId must be a project id, without spaces or quotes, got ''"],
    [{ projectId: 'demo-project\r' }, 'without spaces or quotes'],
    [{ credential: { private_key: 'secret' } }, "cert(serviceAccount), got 'object'"],
    [{ httpAgent: {} }, 'httpAgent must be an http.Agent'],
    [{ app: 'default' }, 'app must be a Firebase app'],
    [{ tenantHeader: 'x-tenant' }, 'tenantHeader must be given with an enricher'],
    [{ tenantHeader: 'x tenant:' }, 'tenantHeader must be a header name'],
    [{ tenantId: '' }, 'tenantId must be a non-empty string'],
    [{ publicPaths: '/health' }, 'publicPaths must be an array'],
    ...['health', '!/admin', '/!(admin)', '/users/:id', 7].map((glob) => [
      { publicPaths: [glob] },
      'publicPaths must be paths that start with /',
    ]),
    [{ cacheSize: -1 }, 'cacheSize must be a whole number from 0'],
    [{ timeoutMs: 0 }, 'timeoutMs must be a number of milliseconds from 1'],
    [{ checkRevoked: 'true' }, 'checkRevoked must be true or false'],
    [{ allowEmulator: 'false' }, 'allowEmulator must be true or false'],
    [{ global: 'false' }, 'global must be true or false'],
    [{ clock: {} }, 'clock must be a Clock'],
    [{ enricher: {} }, 'enricher must be an object with a method enrich'],
    [{ verifier: class Empty {} }, 'verifier must be an object with a method verify'],
    [{ checkRevocation: true }, 'has no "checkRevocation"'],
  ])('refuse %j', async (options, message) => {
    await expect(bench.boot(options)).rejects.toThrow(message);
  });

  it('refuse what belongs beside the factory, or stands in both places', async () => {
    const enricher = { enrich() {} };
    const boot = (inside, beside?) =>
      bench.boot(
        {},
        {
          auth: FirebaseAuthModule.forRootAsync({
            ...beside,
            useFactory: () => ({ ...bench.firebase.options, ...inside }),
          }),
        },
      );
    await expect(boot({ global: false })).rejects.toThrow('has no "global"');
    await expect(boot({ enricher: class Late {} })).rejects.toThrow('class outside useFactory');
    await expect(boot({ enricher }, { enricher })).rejects.toThrow('given in one place');
    expect(() => boot({}, { tenantId: 'a' })).toThrow('useFactory has no "tenantId"');
  });

  it('take the project id of a service account', async () => {
    const { projectId, credential } = bench.firebase.options;
    const { get } = await bench.boot({
      projectId: undefined,
      credential: { ...credential, projectId },
    });
    await get('/me', bench.firebase.mint('ada')).expect(200);
  });

  it('refuse the emulator unless it is allowed, also when it is set after the boot', async () => {
    const { get, url } = await bench.boot();
    process.env.FIREBASE_AUTH_EMULATOR_HOST = new URL(url).host;
    const unsigned = bench.firebase.mint('ada', {}, { alg: 'none' }).replace(/[^.]*$/, '');
    await get('/me', unsigned).expect(500);
    await expect(bench.boot()).rejects.toThrow(/FIREBASE_AUTH_EMULATOR_HOST is set.*allowEmulator/);
    await (await bench.boot({ allowEmulator: true })).get('/me').expect(401);
  });

  it('accept no unsigned token under allowEmulator while no emulator is set', async () => {
    const { get } = await bench.boot({ allowEmulator: true });
    await get('/me', bench.firebase.mint('ada', {}, { alg: 'none' }).replace(/[^.]*$/, '')).expect(
      401,
    );
  });

  it('take an existing app, leave it open and leave none of their own behind', async () => {
    const existing = initializeApp(bench.firebase.options, 'existing');
    const before = getApps();
    const { app, get } = await bench.boot(
      {},
      { auth: FirebaseAuthModule.forRoot({ app: existing }) },
    );
    await get('/me', bench.firebase.mint('ada')).expect(200);
    await app.close();
    expect(getApps().map(({ name }) => name)).toEqual(before.map(({ name }) => name));
    await deleteApp(existing);
  });
});

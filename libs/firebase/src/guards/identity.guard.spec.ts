import { Controller, Get, Inject, Injectable, Scope, UseGuards } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { AppError } from 'nest-keel/errors';
import { FirebaseAuthGuard, FirebaseAuthModule, IdentityGuard } from 'nest-keel/firebase';
import { currentIdentity, Identity, RbacModule, RequirePermission } from 'nest-keel/rbac';
import { StaticPermissionProvider } from 'nest-keel/testing';
import { ADAPTERS } from '#test/app';
import { useFirebase } from '../firebase.fixture.js';

const members = {
  module: class Members {},
  providers: [{ provide: 'members', useValue: { acme: ['ada'] } }],
  exports: ['members'],
};

@Injectable()
class TenantEnricher {
  constructor(@Inject('members') private readonly members) {}

  async enrich(uid, claims, { requestedTenant }) {
    if (requestedTenant && !this.members[requestedTenant]?.includes(uid))
      throw AppError.permissionDenied();
    return new Identity({ uid, tenantId: requestedTenant ?? claims.firebase.tenant });
  }
}

@Controller()
class Steps {
  @Get('none') none() {}
  @UseGuards(FirebaseAuthGuard) @Get('token') token() {
    return { uid: currentIdentity()?.uid ?? null };
  }
  @UseGuards(IdentityGuard) @Get('identity') identity() {}
  @UseGuards(IdentityGuard, FirebaseAuthGuard) @Get('reversed') reversed() {}
  @UseGuards(FirebaseAuthGuard) @RequirePermission('todos', 0) @Get('skipped') skipped() {}
  @UseGuards(FirebaseAuthGuard, IdentityGuard) @RequirePermission('todos', 0) @Get('all') all() {}
}

const steps = () => ({
  imports: [
    { module: class Feature {}, controllers: [Steps] },
    RbacModule.forRoot({ provider: new StaticPermissionProvider({ ada: { todos: [0] } }) }),
  ],
});

describe.each(ADAPTERS)('the guards on %s', (adapter) => {
  const bench = useFirebase(adapter);
  const mint = (uid, tenant?) => bench.firebase.mint(uid, tenant && { firebase: { tenant } });

  it('work alone, and answer 401 when the step before did not run', async () => {
    const { get } = await bench.boot({ global: false }, steps());
    await get('/none').expect(200);
    await get('/token').expect(401);
    await get('/token', mint('ada')).expect(200, { uid: null });
    for (const path of ['/identity', '/reversed', '/skipped'])
      await get(path, mint('ada')).expect(401);
    await get('/all', mint('ada')).expect(200);
    await get('/all', mint('bo')).expect(403);
  });

  it('enrich once per request when they are both global and on the route', async () => {
    const enrich = jest.fn((uid) => new Identity({ uid }));
    const { get } = await bench.boot({ enricher: { enrich } }, steps());
    const token = mint('ada');
    await get('/all', token).expect(200);
    await get('/all', token).expect(200);
    expect(enrich).toHaveBeenCalledTimes(2);
  });

  it("run before the application's own global guards", async () => {
    const onlyAda = {
      provide: APP_GUARD,
      useValue: { canActivate: () => currentIdentity()?.uid === 'ada' },
    };
    const { get } = await bench.boot(
      {},
      { imports: [{ module: class Earlier {}, providers: [onlyAda] }], providers: [onlyAda] },
    );
    await get('/me', mint('ada')).expect(200);
    await get('/me', mint('bo')).expect(403);
  });

  it('keep concurrent callers apart', async () => {
    const enrich = (uid) => new Promise((resolve) => setImmediate(resolve, new Identity({ uid })));
    const { get } = await bench.boot({ enricher: { enrich } });
    const uids = Array.from({ length: 60 }, (_, index) =>
      index % 4 ? `user-${index % 7}` : undefined,
    );
    const seen = await Promise.all(
      uids.map(async (uid) => (await get('/me', uid && mint(uid))).body.uid),
    );
    expect(seen).toEqual(uids);
  });

  it('let no tenant header widen access', async () => {
    const { get } = await bench.boot({
      tenantHeader: 'X-Tenant',
      enricher: TenantEnricher,
      imports: [members],
    });
    const ask = (token, tenant) => get('/me', token).set('x-tenant', tenant);
    const ada = mint('ada');
    await ask(ada, 'acme').expect(200, { uid: 'ada', tenantId: 'acme' });
    await get('/me', ada).expect(200, { uid: 'ada' });
    await ask(ada, '').expect(200, { uid: 'ada' });
    await ask(ada, ['acme', 'other']).expect(403);
    await ask(mint('bo'), 'acme').expect(403);
    await ask(mint('ada', 'acme'), 'acme').expect(200);
    await ask(mint('ada', 'other'), 'acme').expect(403);

    const without = await bench.boot();
    await without.get('/me', ada).set('x-tenant', 'acme').expect(200, { uid: 'ada' });
  });

  it('accept one tenant alone under tenantId', async () => {
    const { get } = await bench.boot({ tenantId: 'acme' });
    await get('/me', mint('ada', 'acme')).expect(200, { uid: 'ada', tenantId: 'acme' });
    await get('/me', mint('ada', 'other')).expect(401);
    await get('/me', mint('ada')).expect(401);

    const verifier = { verify: async (tenant) => ({ uid: 'ada', firebase: { tenant } }) };
    const custom = await bench.boot({ tenantId: 'acme', verifier });
    await custom.get('/me', 'acme').expect(200);
    await custom.get('/me', 'other').expect(401);
  });

  it('answer 500 when the enricher breaks, gives no Identity or writes to the claims', async () => {
    const enrich = jest.fn();
    const { get } = await bench.boot({ enricher: { enrich } });
    for (const broken of [
      () => Promise.reject(new Error('database')),
      () => undefined,
      async (uid) => ({ uid }),
      (uid, claims) => new Identity({ uid, tenantId: (claims.firebase.tenant = 'acme') }),
    ]) {
      enrich.mockImplementationOnce(broken);
      await get('/me', mint('ada')).expect(500);
    }
  });

  it('take classes and global beside an async factory', async () => {
    const auth = FirebaseAuthModule.forRootAsync({
      imports: [members],
      enricher: TenantEnricher,
      global: false,
      useFactory: async () => ({ ...bench.firebase.options, tenantHeader: 'x-tenant' }),
    });
    const { get } = await bench.boot({}, { ...steps(), auth });
    await get('/none').expect(200);
    await get('/all', mint('ada')).set('x-tenant', 'acme').expect(200);
    await get('/all', mint('ada')).set('x-tenant', 'other').expect(403);
  });

  it('take a request-scoped enricher unless they are global', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class PerRequest {
      enrich = (uid) => new Identity({ uid });
    }
    await expect(bench.boot({ enricher: PerRequest })).rejects.toThrow('needs global: false');
    const { get } = await bench.boot({ enricher: PerRequest, global: false }, steps());
    await get('/all', mint('ada')).expect(200);
  });
});

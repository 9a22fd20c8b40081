import { Agent } from 'node:http';
import { Controller, Get, Inject, Injectable, NotFoundException, Req, Scope } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { AppError } from 'nest-keel/errors';
import {
  currentIdentity,
  PermissionMask,
  RbacModule,
  RequirePermission,
  setIdentity,
} from 'nest-keel/rbac';
import { StaticPermissionProvider } from 'nest-keel/testing';
import { ADAPTERS } from '#test/app';
import { globalAuth, permissions, READ, useApps, WRITE } from '../rbac.fixture.js';

@Controller()
class Todos {
  @RequirePermission('todos', READ) @Get() list() {}

  @RequirePermission('todos', READ)
  @RequirePermission('users', READ)
  @RequirePermission('todos', WRITE)
  @Get('many')
  many() {}

  @Get('who')
  async who(@Req() req) {
    await new Promise(setImmediate);
    return { uid: currentIdentity()?.uid ?? null, port: req.socket.remotePort };
  }
}

const todos = { controllers: [Todos], providers: [globalAuth] };
const grants = {
  module: class Grants {},
  providers: [{ provide: 'bits', useValue: [READ] }],
  exports: ['bits'],
};

@Injectable()
class InjectedPermissions {
  constructor(@Inject('bits') private readonly bits) {}
  resolveMask = async (uid) => PermissionMask.of(...(uid === 'reader' ? this.bits : []));
}

describe.each(ADAPTERS)('the permission provider on %s', (adapter) => {
  const boot = useApps(adapter);

  it('is asked once per request and resource, so a change holds from the next request', async () => {
    const provider = permissions();
    const asked = jest.spyOn(provider, 'resolveMask');
    const { statuses } = await boot({ ...todos, provider });
    expect(await statuses('/many', 'root')).toEqual([200]);
    expect(asked.mock.calls).toEqual([
      ['root', 'todos'],
      ['root', 'users'],
    ]);
    provider.set('root', 'users', []);
    expect(await statuses('/many', 'root')).toEqual([403]);
  });

  it.each([
    ['a class', () => RbacModule.forRoot({ provider: InjectedPermissions, imports: [grants] })],
    [
      'a class beside a factory',
      () =>
        RbacModule.forRootAsync({
          provider: InjectedPermissions,
          imports: [grants],
          useFactory: () => ({}),
        }),
    ],
    [
      'an object from a factory',
      () =>
        RbacModule.forRootAsync({
          imports: [grants],
          inject: ['bits'],
          useFactory: async (bits) => ({ provider: new InjectedPermissions(bits) }),
        }),
    ],
  ])('may be %s', async (_, rbac) => {
    const { statuses } = await boot({ ...todos, rbac: rbac() });
    expect(await statuses('/', 'writer', 'reader')).toEqual([403, 200]);
  });

  it('may be request-scoped', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class FromQuery {
      constructor(@Inject(REQUEST) private readonly req) {}
      resolveMask = async () => PermissionMask.from(this.req.query.mask);
    }
    const { statuses } = await boot({ ...todos, provider: FromQuery });
    expect(await statuses('/?mask=1', undefined, 'ada')).toEqual([401, 200]);
    expect(await statuses('/?mask=2', 'ada')).toEqual([403]);
  });

  it('sees the tenant of the caller', async () => {
    const resolveMask = async () =>
      PermissionMask.from(currentIdentity().tenantId === 'acme' ? 1 : 0);
    const { get } = await boot({ ...todos, provider: { resolveMask } });
    await get('/', 'ada').set('x-tenant', 'acme').expect(200);
    await get('/', 'ada').set('x-tenant', 'other').expect(403);
  });

  it('gives 5xx when it throws or returns nonsense, and recovers', async () => {
    const resolveMask = jest.fn();
    const { get } = await boot({ ...todos, provider: { resolveMask } });
    for (const thrown of [
      new Error('secret'),
      null,
      AppError.notFound('secret'),
      new NotFoundException('secret'),
    ]) {
      resolveMask.mockRejectedValueOnce(thrown).mockImplementationOnce(() => {
        throw thrown;
      });
      expect((await get('/', 'root').expect(500)).text).not.toContain('secret');
      await get('/', 'root').expect(500);
    }
    for (const nonsense of [
      undefined,
      null,
      true,
      1,
      -1n,
      '1',
      [READ],
      { has: () => true },
      new Set([READ]),
    ]) {
      resolveMask.mockResolvedValueOnce(nonsense);
      await get('/', 'root').expect(500);
    }
    resolveMask.mockResolvedValueOnce(PermissionMask.of(READ));
    await get('/', 'root').expect(200);
  });

  it('accepts the mask and the identity of a second copy of the library', async () => {
    let copy;
    await jest.isolateModulesAsync(async () => void (copy = await import('nest-keel/rbac')));
    expect(copy.PermissionMask).not.toBe(PermissionMask);
    const canActivate = () => (setIdentity(new copy.Identity({ uid: 'ada' })), true);
    const resolveMask = async () => copy.PermissionMask.of(copy.currentIdentity() ? READ : WRITE);
    const configure = (app) => app.useGlobalGuards({ canActivate });
    const { get } = await boot({ controllers: [Todos], provider: { resolveMask } }, { configure });
    await get('/').expect(200);
  });

  it('belongs to its application when two share a controller', async () => {
    const first = await boot(todos);
    const second = await boot({
      ...todos,
      provider: new StaticPermissionProvider({ ada: { todos: [READ] } }),
    });
    expect(await first.statuses('/', 'reader', 'ada')).toEqual([200, 403]);
    expect(await second.statuses('/', 'reader', 'ada')).toEqual([403, 200]);
  });

  it('never meets the identity of another request, concurrent or on the same connection', async () => {
    const { get, statuses } = await boot(todos);
    const users = Array.from({ length: 60 }, (_, index) => (index % 3 ? `user-${index}` : null));
    const seen = await Promise.all(users.map(async (user) => (await get('/who', user)).body.uid));
    expect(seen).toEqual(users);
    const mixed = users.map((_, index) => [undefined, 'writer', 'reader'][index % 3]);
    expect(await statuses('/', ...mixed)).toEqual(
      mixed.map((_, index) => [401, 403, 200][index % 3]),
    );

    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    const { port } = (await get('/who', 'root').agent(agent)).body;
    await get('/', 'root').agent(agent).expect(200);
    await get('/').agent(agent).expect(401);
    await get('/who').agent(agent).expect({ uid: null, port });
    agent.destroy();
  });
});

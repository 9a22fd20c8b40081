import { Controller, Get, UseGuards } from '@nestjs/common';
import { claimsProvider, permissionClaims } from 'nest-keel/firebase';
import {
  Identity,
  PermissionMask,
  RbacModule,
  RequirePermission,
  setIdentity,
} from 'nest-keel/rbac';
import { ADAPTERS } from '#test/app';
import { useFirebase } from '../firebase.fixture.js';

const impersonate = { canActivate: () => (setIdentity(new Identity({ uid: 'bo' })), true) };

@Controller()
class Todos {
  @RequirePermission('todos', 0) @Get('low') low() {}
  @RequirePermission('todos', 0, 62) @Get('high') high() {}
  @RequirePermission('todos', 53) @Get('inexact') inexact() {}
  @RequirePermission('length', 0) @Get('length') length() {}
  @UseGuards(impersonate) @RequirePermission('todos', 0) @Get('as-bo') asBo() {}
}

describe.each(ADAPTERS)('claimsProvider on %s', (adapter) => {
  const bench = useFirebase(adapter);
  const start = async (options?, claimOptions?) => {
    const imports = [RbacModule.forRoot({ provider: claimsProvider(claimOptions) })];
    const { get } = await bench.boot(options, { imports, controllers: [Todos] });
    return (path, claims) => get(path, bench.firebase.mint('ada', claims));
  };

  it('reads what permissionClaims wrote, and nothing from a malformed claim', async () => {
    const get = await start();
    await get('/high', permissionClaims({ todos: PermissionMask.of(0, 62) })).expect(200);
    await get('/high', permissionClaims({ todos: PermissionMask.of(62) })).expect(403);
    await get('/low', { perm: { todos: 1 } }).expect(200);
    await get('/inexact', { perm: { todos: 2 ** 53 } }).expect(403);
    for (const todos of [
      undefined,
      null,
      true,
      -1,
      '-1',
      1.5,
      '0x1',
      ' 1',
      [1],
      ['1'],
      {},
      `${2n ** 63n + 1n}`,
    ]) {
      await get('/low', { perm: { todos } }).expect(403);
    }
    for (const perm of [undefined, null, '1', 1, ['1']]) await get('/length', { perm }).expect(403);
  });

  it('gives the masks to the identity made from the token, and to no other', async () => {
    const enricher = { enrich: async () => new Identity({ uid: 'row-7' }) };
    const get = await start({ enricher }, { claim: 'acl' });
    const masks = { todos: PermissionMask.of(0) };
    await get('/low', permissionClaims(masks, { claim: 'acl' })).expect(200);
    await get('/low', permissionClaims(masks)).expect(403);
    await get('/as-bo', permissionClaims(masks, { claim: 'acl' })).expect(403);
    expect(await claimsProvider().resolveMask('ada', 'todos')).toEqual(PermissionMask.of());
  });
});

import { runInContext } from 'nest-keel/context';
import { claimsProvider, permissionClaims } from 'nest-keel/firebase';
import { PermissionMask } from 'nest-keel/rbac';
import { requestAuth } from '../guards/request-auth.js';

describe('the mask that claimsProvider reads', () => {
  /** The mask of `uid` in a request with ada's token. */
  const maskOf = (claims, { uid = 'ada', resource = 'todos', enrichedUid, claim } = {}) =>
    runInContext({}, async () => {
      requestAuth.set({ claims: Promise.resolve({ uid: 'ada', ...claims }), enrichedUid });
      return (await claimsProvider({ claim }).resolveMask(uid, resource)).toBigInt();
    });
  const perm = { todos: '5' };

  it.each([
    [{}, 5n],
    [{ resource: 'users' }, 0n],
    [{ claim: 'acl' }, 2n],
    [{ uid: 'bo' }, 0n],
    [{ uid: 'row-7', enrichedUid: 'row-7' }, 5n],
    [{ uid: 'ada', enrichedUid: 'row-7' }, 0n],
  ])('is, for %j, %p', async (question, mask) => {
    expect(await maskOf({ perm, acl: { todos: '2' } }, question)).toBe(mask);
  });

  it('is empty for a malformed or inherited claim, and without a token', async () => {
    for (const malformed of [null, { todos: '-1' }, Object.create(perm)]) {
      expect(await maskOf({ perm: malformed })).toBe(0n);
    }
    expect(await claimsProvider().resolveMask('ada', 'todos')).toEqual(PermissionMask.of());
  });
});

describe('permissionClaims', () => {
  it('writes decimal strings, up to 1,000 bytes', () => {
    const todos = PermissionMask.of(0, 62);
    expect(permissionClaims({ todos })).toEqual({ perm: { todos: '4611686018427387905' } });
    const fits = `${'é'.repeat(491)}x`;
    const mask = PermissionMask.of(0);
    expect(Buffer.byteLength(JSON.stringify(permissionClaims({ [fits]: mask })))).toBe(1000);
    expect(() => permissionClaims({ [`${fits}x`]: mask })).toThrow(
      /take 1001 bytes.*shorter resource names/,
    );
  });

  it('refuses what is no mask, and bad options', () => {
    for (const todos of [undefined, null, 3, '3', [0, 1]]) {
      expect(() => permissionClaims({ todos })).toThrow('permissionClaims: todos must be');
    }
    expect(() => permissionClaims(new Map())).toThrow('masks must be a plain object');
    expect(() => permissionClaims([])).toThrow('masks must be a plain object');
    expect(() => permissionClaims()).toThrow('masks must be given');
    expect(() => permissionClaims({ todos: 3 })).toThrow('todos must be a PermissionMask');
    expect(() => claimsProvider({ claim: '' })).toThrow(
      'claimsProvider: claim must be a non-empty string',
    );
    expect(() => claimsProvider({ name: 'acl' })).toThrow('options has no "name"');
  });
});

import { runInContext } from 'nest-keel/context';
import { Identity, PermissionMask, rolesProvider, setIdentity } from 'nest-keel/rbac';

const roles = { author: { posts: [0] }, editor: { posts: [1, 62], users: PermissionMask.of(2) } };
const maskFor = async (names, resource = 'posts') =>
  (await rolesProvider({ roles, rolesOf: () => names }).resolveMask('ada', resource)).toBigInt();

describe('rolesProvider', () => {
  it.each([
    [['author', 'editor'], 2n ** 62n + 3n],
    [Promise.resolve(['author', 'author', null]), 1n],
    [new Set(['author']), 1n],
    ['author', 1n],
    [['Author', 'constructor', '__proto__', 'toString'], 0n],
    [[], 0n],
    [null, 0n],
    [undefined, 0n],
  ])('gives the union of %p', async (names, mask) => expect(await maskFor(names)).toBe(mask));

  it('keeps resources apart', async () => {
    expect(await maskFor(['author', 'editor'], 'users')).toBe(4n);
    for (const resource of ['tags', 'constructor', '__proto__']) {
      expect(await maskFor(['editor'], resource)).toBe(0n);
    }
  });

  it.each([[['editor', { name: 'author' }]], [{ author: true }], [7]])(
    'fails for the roles %j',
    (names) => expect(maskFor(names)).rejects.toThrow('rolesOf must give role names'),
  );

  it('asks once per request, also if the same Identity serves two', async () => {
    const ada = new Identity({ uid: 'ada', tenantId: 'acme' });
    const rolesOf = jest.fn().mockResolvedValueOnce(['editor']).mockResolvedValue([]);
    const provider = rolesProvider({ roles, rolesOf });
    const serve = (uid = 'ada') =>
      runInContext({}, async () => {
        setIdentity(ada);
        await provider.resolveMask(uid, 'posts');
        return (await provider.resolveMask(uid, 'users')).has(2);
      });
    expect([await serve(), await serve()]).toEqual([true, false]);
    expect(rolesOf.mock.calls).toEqual([[ada], [ada]]);
    await serve('bo');
    expect(rolesOf).toHaveBeenLastCalledWith(new Identity({ uid: 'bo' }));
  });

  it.each([
    ...[[0, 63], [-1], [0.5], ['0'], [undefined], 1, undefined].map((posts) => [
      { roles: { editor: { posts } } },
      'roles.editor.posts must be a PermissionMask, or bit positions from 0 to 62',
    ]),
    [{ roles: { editor: [0] } }, 'roles.editor must be a plain object'],
    [{ roles: { editor: PermissionMask.of(0) } }, 'roles.editor must be a plain object'],
    [{ roles: new Map() }, 'roles must be a plain object'],
    [{ roles: undefined }, 'roles must be a plain object'],
    [{ rolesOf: undefined }, 'rolesOf must be given'],
    [{ rolesOf: ['editor'] }, 'rolesOf must be a function'],
    [{ roleOf() {} }, 'options has no "roleOf"'],
  ])('refuses %j', (options, message) => {
    expect(() => rolesProvider({ roles, rolesOf: () => [], ...options })).toThrow(
      `rolesProvider: ${message}`,
    );
  });

  it('needs options', () => expect(() => rolesProvider()).toThrow('options must be given'));
});

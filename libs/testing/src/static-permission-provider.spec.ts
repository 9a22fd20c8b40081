import { PermissionMask } from 'nest-keel/rbac';
import { StaticPermissionProvider } from 'nest-keel/testing';

describe('StaticPermissionProvider', () => {
  const provider = new StaticPermissionProvider({
    ada: { todos: [0, 62], users: PermissionMask.of(1) },
  });

  it('takes positions or masks', async () => {
    expect(await provider.resolveMask('ada', 'todos')).toEqual(PermissionMask.of(0, 62));
    expect(await provider.resolveMask('ada', 'users')).toEqual(PermissionMask.of(1));
  });

  it.each([
    ['bo', 'todos'],
    ['ada', 'files'],
    ['constructor', 'name'],
    ['ada', '__proto__'],
  ])('gives %s nothing on %s', async (uid, resource) => {
    expect(await provider.resolveMask(uid, resource)).toEqual(PermissionMask.of());
  });

  it.each([[3], [[63]], [[undefined]], [null]])('refuses %j', (todos) => {
    expect(() => new StaticPermissionProvider({ ada: { todos } })).toThrow(
      'ada.todos must be a PermissionMask or an array',
    );
  });
});

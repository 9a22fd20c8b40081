import { expectTypeOf } from 'expect-type';
import {
  type Authorizer,
  currentIdentity,
  Identity,
  PermissionMask,
  RbacModule,
  RequirePermission,
  rolesProvider,
} from 'nest-keel/rbac';

enum Todos {
  Read = 0,
  Admin = 62,
}

@RequirePermission('todos', Todos.Read)
export class Routes {
  @RequirePermission('todos', Todos.Read, Todos.Admin) list(): void {}

  // @ts-expect-error A rule needs a bit.
  @RequirePermission('todos') none(): void {}

  // @ts-expect-error A property is no handler.
  @RequirePermission('todos', Todos.Read) property = (): void => {};
}

expectTypeOf(currentIdentity()).toEqualTypeOf<Identity | undefined>();
expectTypeOf(PermissionMask.of(Todos.Read).toBigInt()).toEqualTypeOf<bigint>();

// @ts-expect-error An identity is read-only.
new Identity({ uid: 'ada' }).uid = 'root';

// @ts-expect-error A provider gives a mask, not its value.
RbacModule.forRoot({ provider: { resolveMask: async () => 1n } });

const provider = rolesProvider({ roles: { editor: { todos: [Todos.Read] } }, rolesOf: () => [] });

RbacModule.forRoot({
  provider,
  identityFrom: ({ user }: { user?: { id: number } }) => user && { uid: user.id },
});

// @ts-expect-error An identity needs a uid.
RbacModule.forRoot({ provider, identityFrom: () => ({ id: 7 }) });

declare const authorizer: Authorizer;

// @ts-expect-error A check needs a bit.
void authorizer.can('todos');

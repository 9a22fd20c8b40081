import { PermissionMask } from 'nest-keel/rbac';

/** The resource that the permissions below belong to. */
export const TODOS = 'todos';

/** Bit positions. The database stores masks made of them, so never renumber one. */
export const Permission = { read: 0, write: 1, admin: 62 } as const;

export type PermissionName = keyof typeof Permission;

export const DEFAULT_PERMISSIONS: readonly PermissionName[] = ['read', 'write'];

export function maskOf(names: readonly PermissionName[]): PermissionMask {
  return PermissionMask.of(...names.map((name) => Permission[name]));
}

import { PermissionMask, type PermissionProvider } from 'nest-keel/rbac';
import { OptionChecker } from '#internal';

/** Maps a uid, then a resource, to a `PermissionMask` or to its bit positions. */
export type StaticPermissions = Record<string, Record<string, PermissionMask | readonly number[]>>;

/**
 * A `PermissionProvider` for tests, which reads masks from a plain object such as
 * `{ ada: { todos: [0, 1] } }`. A uid or resource that is not listed has no permissions.
 */
export class StaticPermissionProvider implements PermissionProvider {
  private readonly masks = new Map<string, Map<string, PermissionMask>>();

  constructor(permissions: StaticPermissions = {}) {
    for (const [uid, resources] of Object.entries(permissions)) {
      for (const [resource, mask] of Object.entries(resources)) this.set(uid, resource, mask);
    }
  }

  /** Replaces one mask, from the next request on. */
  set(uid: string, resource: string, mask: PermissionMask | readonly number[]): void {
    const bits = Array.isArray(mask) ? (mask as number[]) : undefined;
    const made = bits ? PermissionMask.of(...bits) : (mask as PermissionMask);
    const valid = bits ? bits.every((bit) => made.has(bit)) : typeof made?.toBigInt === 'function';
    if (!valid) {
      const expected = 'a PermissionMask or an array of bit positions from 0 to 62';
      new OptionChecker('StaticPermissionProvider').fail(`${uid}.${resource}`, expected, mask);
    }
    this.masks.set(
      uid,
      (this.masks.get(uid) ?? new Map<string, PermissionMask>()).set(resource, made),
    );
  }

  async resolveMask(uid: string, resource: string): Promise<PermissionMask> {
    return this.masks.get(uid)?.get(resource) ?? PermissionMask.of();
  }
}

import { PermissionMask, type PermissionProvider } from 'nest-keel/rbac';
import { OptionChecker } from '#internal';

/** By uid, then by resource: a mask, or its bit positions. */
export type StaticPermissions = Record<string, Record<string, PermissionMask | readonly number[]>>;

/** Masks from a plain object, as in `{ ada: { todos: [0, 1] } }`. Whoever is not listed has none. */
export class StaticPermissionProvider implements PermissionProvider {
  private readonly masks = new Map<string, Map<string, PermissionMask>>();

  constructor(permissions: StaticPermissions = {}) {
    for (const [uid, resources] of Object.entries(permissions)) {
      for (const [resource, mask] of Object.entries(resources)) this.set(uid, resource, mask);
    }
  }

  /** Replaces one mask, from the next request on. */
  set(uid: string, resource: string, mask: PermissionMask | readonly number[]): void {
    const made = Array.isArray(mask) ? PermissionMask.of(...mask) : (mask as PermissionMask);
    const valid = Array.isArray(mask)
      ? mask.every((bit) => made.has(bit))
      : typeof made?.toBigInt === 'function';
    if (!valid) {
      const expected = 'a PermissionMask or an array of bit positions from 0 to 62';
      new OptionChecker('StaticPermissionProvider').fail(`${uid}.${resource}`, expected, mask);
    }
    this.masks.set(uid, (this.masks.get(uid) ?? new Map()).set(resource, made));
  }

  async resolveMask(uid: string, resource: string): Promise<PermissionMask> {
    return this.masks.get(uid)?.get(resource) ?? PermissionMask.of();
  }
}

import type { PermissionMask } from './permission-mask.js';

/** Where permissions come from: a database, a cache, the identity's attributes. */
export interface PermissionProvider {
  /**
   * Asked once per request and resource. Give the empty mask for an unknown user; a throw answers
   * 5xx. A multi-tenant provider reads the tenant from `currentIdentity()`.
   */
  resolveMask(uid: string, resource: string): Promise<PermissionMask>;
}

export const PERMISSION_PROVIDER = Symbol.for('nest-keel.PermissionProvider');

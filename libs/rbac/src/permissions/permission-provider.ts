import type { PermissionMask } from './permission-mask.js';

/** Where permissions come from: a database, a cache, the identity's attributes. */
export interface PermissionProvider {
  /**
   * Called once per request and resource. Return the empty mask for an unknown user, because a
   * throw is answered with a 5xx. A multi-tenant provider reads `currentIdentity()?.tenantId`.
   */
  resolveMask(uid: string, resource: string): Promise<PermissionMask>;
}

export const PERMISSION_PROVIDER = Symbol.for('nest-keel.PermissionProvider');

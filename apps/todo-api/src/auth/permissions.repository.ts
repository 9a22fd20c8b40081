import { Injectable } from '@nestjs/common';
import { PermissionMask, type PermissionProvider } from 'nest-keel/rbac';
import { Database } from '../database/database.service.js';

/** Looks up masks for `@RequirePermission`. With no cache, a change applies to the next request. */
@Injectable()
export class PermissionsRepository implements PermissionProvider {
  constructor(private readonly database: Database) {}

  async resolveMask(uid: string, resource: string): Promise<PermissionMask> {
    const role = await this.database.read((db) =>
      db
        .selectFrom('user_role')
        .select('mask')
        .where('user_uid', '=', uid)
        .where('resource', '=', resource)
        .executeTakeFirst(),
    );
    return PermissionMask.from(role?.mask ?? 0n);
  }
}

import { Injectable } from '@nestjs/common';
import type { Selectable, Transaction } from 'kysely';
import type { PermissionMask } from 'nest-keel/rbac';
import { type Page, type PageQuery, toPage } from '../common/page.js';
import { Database } from '../database/database.service.js';
import type { Tables } from '../database/tables.js';
import type { Profile, User } from './users.dto.js';

/** What a user may do with one resource. */
interface Role {
  resource: string;
  mask: PermissionMask;
}

@Injectable()
export class UsersRepository {
  constructor(private readonly database: Database) {}

  /** Stores both the user and the role, or neither. `undefined` if the uid or email is taken. */
  insert(uid: string, { name, email }: Profile, role: Role): Promise<User | undefined> {
    const email_key = email.toLowerCase().normalize();
    return this.database.write(async (db) => {
      const row = await db
        .insertInto('users')
        .values({ uid, name, email, email_key, created_at: new Date() })
        .onConflict((conflict) => conflict.doNothing())
        .returningAll()
        .executeTakeFirst();
      if (!row) return undefined;
      await upsertRole(db, uid, role);
      return toUser(row);
    });
  }

  setRole(uid: string, role: Role): Promise<void> {
    return this.database.write((db) => upsertRole(db, uid, role));
  }

  async list({ after, limit }: PageQuery): Promise<Page<User>> {
    const rows = await this.database.read((db) =>
      db
        .selectFrom('users')
        .selectAll()
        .where('id', '>', after)
        .orderBy('id')
        .limit(limit + 1)
        .execute(),
    );
    return toPage(rows.map(toUser), limit);
  }

  async findUid(id: number): Promise<string | undefined> {
    const row = await this.database.read((db) =>
      db.selectFrom('users').select('uid').where('id', '=', id).executeTakeFirst(),
    );
    return row?.uid;
  }

  async hasUid(uid: string): Promise<boolean> {
    const row = await this.database.read((db) =>
      db.selectFrom('users').select('id').where('uid', '=', uid).executeTakeFirst(),
    );
    return row !== undefined;
  }
}

async function upsertRole(db: Transaction<Tables>, uid: string, role: Role): Promise<void> {
  const mask = role.mask.toBigInt();
  await db
    .insertInto('user_role')
    .values({ user_uid: uid, resource: role.resource, mask })
    .onConflict((conflict) => conflict.columns(['user_uid', 'resource']).doUpdateSet({ mask }))
    .execute();
}

function toUser({ id, name, email, created_at }: Selectable<Tables['users']>): User {
  return { id: Number(id), name, email, createdAt: new Date(created_at) };
}

import { Injectable } from '@nestjs/common';
import { Identity } from 'nest-keel/rbac';
import { maskOf, type PermissionName, TODOS } from '../auth/permissions.js';
import type { Page, PageQuery } from '../common/page.js';
import type { Profile, User } from './users.dto.js';
import { AlreadyRegistered, EmailTaken, UserNotFound } from './users.errors.js';
import { UsersRepository } from './users.repository.js';

@Injectable()
export class UsersService {
  constructor(private readonly repository: UsersRepository) {}

  async register(
    uid: string,
    profile: Profile,
    permissions: readonly PermissionName[],
  ): Promise<User> {
    const role = { resource: TODOS, mask: maskOf(permissions) };
    const user = await this.repository.insert(uid, profile, role);
    if (user) return user;
    throw (await this.repository.hasUid(uid)) ? AlreadyRegistered() : EmailTaken();
  }

  list(query: PageQuery): Promise<Page<User>> {
    return this.repository.list(query);
  }

  async identify(id: number): Promise<Identity | undefined> {
    const uid = await this.repository.findUid(id);
    return uid === undefined ? undefined : new Identity({ uid });
  }

  async setPermissions(id: number, permissions: readonly PermissionName[]): Promise<void> {
    const uid = await this.repository.findUid(id);
    if (uid === undefined) throw UserNotFound({ id });
    await this.repository.setRole(uid, { resource: TODOS, mask: maskOf(permissions) });
  }
}

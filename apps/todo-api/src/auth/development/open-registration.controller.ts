import { randomUUID } from 'node:crypto';
import { Body, Controller, Post } from '@nestjs/common';
import { ApiCreatedResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import { Public } from 'nest-keel/rbac';
import { MayBeAbsent } from '../../common/field.decorators.js';
import { IsPermissions, Profile, User } from '../../users/users.dto.js';
import { UsersService } from '../../users/users.service.js';
import { DEFAULT_PERMISSIONS, type PermissionName } from '../permissions.js';

class OpenRegistration extends Profile {
  @MayBeAbsent()
  @IsPermissions()
  permissions?: PermissionName[];
}

@ApiTags('users')
@Controller('users')
export class OpenRegistrationController {
  constructor(private readonly users: UsersService) {}

  @Post()
  @Public()
  @ApiOperation({ summary: 'Register a user, with any permissions' })
  @ApiCreatedResponse({ type: User })
  register(@Body() { permissions, ...profile }: OpenRegistration): Promise<User> {
    // Random, so that no Firebase user ever inherits what was granted here.
    const uid = `dev-${randomUUID()}`;
    return this.users.register(uid, profile, permissions ?? DEFAULT_PERMISSIONS);
  }
}

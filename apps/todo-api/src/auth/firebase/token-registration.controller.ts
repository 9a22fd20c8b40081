import { Body, Controller, Post } from '@nestjs/common';
import { ApiCreatedResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import { Equals } from 'class-validator';
import { CurrentIdentity, Identity } from 'nest-keel/rbac';
import { Settings } from '../../settings.js';
import { Profile, User } from '../../users/users.dto.js';
import { UsersService } from '../../users/users.service.js';
import { DEFAULT_PERMISSIONS } from '../permissions.js';

class TokenRegistration extends Profile {
  // An unknown field would be dropped, and the caller would think it had been granted.
  @Equals(undefined, { message: 'permissions can only be set by an admin' })
  permissions?: unknown;
}

@ApiTags('users')
@Controller('users')
export class TokenRegistrationController {
  constructor(
    private readonly users: UsersService,
    private readonly settings: Settings,
  ) {}

  @Post()
  @ApiOperation({ summary: 'Register the holder of the token' })
  @ApiCreatedResponse({ type: User })
  register(@CurrentIdentity() { uid }: Identity, @Body() body: TokenRegistration): Promise<User> {
    const permissions = [...DEFAULT_PERMISSIONS];
    if (this.settings.adminUids.includes(uid)) permissions.push('admin');
    return this.users.register(uid, body, permissions);
  }
}

import { Body, Controller, Get, HttpCode, Param, Put, Query } from '@nestjs/common';
import { ApiNoContentResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import { RequirePermission } from 'nest-keel/rbac';
import { Permission, TODOS } from '../auth/permissions.js';
import { IdParam } from '../common/id.dto.js';
import { type Page, PageQuery } from '../common/page.js';
import { Paged } from '../common/paged.decorator.js';
import { Grant, User } from './users.dto.js';
import { UsersService } from './users.service.js';

/** The admins' routes. `POST /users` is in each auth module, because they register users differently. */
@ApiTags('users')
@Controller('users')
@RequirePermission(TODOS, Permission.admin)
export class UsersController {
  constructor(private readonly users: UsersService) {}

  @Get()
  @Paged(User)
  @ApiOperation({ summary: 'List the users' })
  list(@Query() query: PageQuery): Promise<Page<User>> {
    return this.users.list(query);
  }

  @Put(':id/permissions')
  @HttpCode(204)
  @ApiOperation({ summary: "Replace a user's permissions" })
  @ApiNoContentResponse()
  setPermissions(@Param() { id }: IdParam, @Body() { permissions }: Grant): Promise<void> {
    return this.users.setPermissions(id, permissions);
  }
}

import { applyDecorators } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { ArrayMaxSize, IsArray, IsEmail, IsIn } from 'class-validator';
import { DEFAULT_PERMISSIONS, Permission, type PermissionName } from '../auth/permissions.js';
import { IsText } from '../common/field.decorators.js';

/** A list of permissions by name. */
export function IsPermissions(): PropertyDecorator {
  const names = Object.keys(Permission);
  return applyDecorators(
    ApiProperty({ enum: names, isArray: true, example: DEFAULT_PERMISSIONS }),
    IsArray(),
    ArrayMaxSize(64),
    IsIn(names, { each: true }),
  );
}

export class Profile {
  @ApiProperty({ example: 'Ada' })
  @IsText(200)
  name!: string;

  @ApiProperty({ example: 'ada@example.com' })
  @IsEmail()
  @IsText(254)
  email!: string;
}

export class User extends Profile {
  @ApiProperty({ type: 'integer', example: 1 })
  id!: number;

  @ApiProperty()
  createdAt!: Date;
}

export class Grant {
  @IsPermissions()
  permissions!: PermissionName[];
}

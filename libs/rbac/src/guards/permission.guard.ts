import {
  type CanActivate,
  type ExecutionContext,
  Inject,
  Injectable,
  Optional,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { adaptError } from 'nest-keel/http-server';
import { rulesFor } from '../decorators/handler-rules.js';
import { enforceRules } from '../permissions/enforce-rules.js';
import {
  PERMISSION_PROVIDER,
  type PermissionProvider,
} from '../permissions/permission-provider.js';
import { deferAuthorization } from './deferred-checks.guard.js';
import { kindOfGuard, markGuard } from './own-guards.js';

/**
 * Enforces `@RequirePermission` and `@RequireAnyPermission`. Those decorators apply it themselves,
 * so you need it only for `overrideGuard(PermissionGuard)` in a test.
 */
@Injectable()
export class PermissionGuard implements CanActivate {
  private readonly provider: PermissionProvider;

  /** @internal */
  constructor(
    @Optional() @Inject(PERMISSION_PROVIDER) provider: PermissionProvider | undefined,
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
  ) {
    if (!provider) {
      throw new Error(
        '@RequirePermission needs RbacModule: import RbacModule.forRoot({ provider })',
      );
    }
    this.provider = provider;
  }

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    return rulesFor(context).length === 0 || deferAuthorization(context, this.check);
  }

  private readonly check = async (context: ExecutionContext): Promise<boolean> => {
    try {
      await enforceRules(rulesFor(context), this.provider, context);
      return true;
    } catch (error) {
      throw adaptError(error, this.modules);
    }
  };
}

markGuard(PermissionGuard, 'permission');

/** True for the `PermissionGuard` class of either build, ESM or CommonJS. */
export function isPermissionGuard(guard: object): boolean {
  return kindOfGuard(guard) === 'permission';
}

import { Inject, Injectable } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { adaptError } from 'nest-keel/http-server';
import { checkRule } from '../decorators/permission-rule.js';
import { getCaller } from '../identity/caller.js';
import { enforceRules, maskOf, satisfies } from './enforce-rules.js';
import { PERMISSION_PROVIDER, type PermissionProvider } from './permission-provider.js';

/**
 * Checks the current caller's permissions from a service, for rules that depend on the data, such
 * as "the owner, or a moderator". It shares the masks that the guard has looked up for the request.
 */
@Injectable()
export class Authorizer {
  /** @internal */
  constructor(
    @Inject(PERMISSION_PROVIDER) private readonly provider: PermissionProvider,
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
  ) {}

  /**
   * Whether the caller has all of `bits` on `resource`: false without an identity. Rejects if the
   * provider fails. Remember to `await` it, because a promise is truthy.
   */
  async can(resource: string, ...bits: [number, ...number[]]): Promise<boolean> {
    const rule = checkRule('Authorizer.can', { resource, bits, needs: 'all' });
    const caller = getCaller();
    if (!caller) return false;
    try {
      return satisfies(await maskOf(caller, resource, this.provider), rule);
    } catch (error) {
      throw adaptError(error, this.modules);
    }
  }

  /** Rejects as `@RequirePermission` does: with 401 without an identity, and 403 without the bits. */
  async require(resource: string, ...bits: [number, ...number[]]): Promise<void> {
    const rule = checkRule('Authorizer.require', { resource, bits, needs: 'all' });
    try {
      await enforceRules([rule], this.provider);
    } catch (error) {
      throw adaptError(error, this.modules);
    }
  }
}

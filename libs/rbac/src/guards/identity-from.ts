import { type CanActivate, type ExecutionContext, Inject, Injectable } from '@nestjs/common';
import { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { adaptError } from 'nest-keel/http-server';
import { handlersOf, registeredClasses } from '#nest-internals/handlers/classes';
import { currentIdentity, setIdentity } from '../identity/current-identity.js';
import { Identity, isIdentity } from '../identity/identity.js';
import { type IdentityFromResult, RBAC_OPTIONS, type RbacFactoryOptions } from '../rbac.options.js';
import { appendDeferredChecks, deferIdentification } from './deferred-checks.guard.js';
import { httpRequestOf } from './http-request.js';
import { markGuard } from './own-guards.js';

/** Makes the `identityFrom` option run after the guards of every route and resolver. */
@Injectable()
export class IdentityFromInstaller {
  // Nest reads the guards of routes before it calls any lifecycle hook, so this cannot be one.
  constructor(
    @Inject(RBAC_OPTIONS) private readonly options: RbacFactoryOptions | undefined,
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
    @Inject(ApplicationConfig) config: ApplicationConfig,
  ) {
    if (!options?.identityFrom) return;
    // Handlers without a rule need it too, for `@CurrentIdentity()` and `Authorizer`.
    for (const { fn, transport } of registeredClasses(modules).flatMap(handlersOf)) {
      if (transport === 'http' || transport === 'graphql') appendDeferredChecks(fn);
    }
    // Two applications may share a controller class, so only a global guard can bring the option.
    const guard: CanActivate = {
      canActivate: (context) => {
        deferIdentification(context, this.identify);
        return true;
      },
    };
    config.addGlobalGuard(markGuard(guard, 'identity-from'));
  }

  private readonly identify = async (context: ExecutionContext): Promise<void> => {
    const request = httpRequestOf(context);
    if (!request || currentIdentity()) return;
    try {
      const identity = toIdentity(await this.options?.identityFrom?.(request));
      if (identity) setIdentity(identity);
    } catch (error) {
      throw adaptError(error, this.modules);
    }
  };
}

function toIdentity(result: IdentityFromResult): Identity | undefined {
  if (!result) return undefined;
  if (isIdentity(result)) return result;
  // An unsafe number may have been rounded to another user's id, so `Identity` gets to refuse it.
  const isExactNumber = typeof result.uid === 'bigint' || Number.isSafeInteger(result.uid);
  return new Identity({ ...result, uid: (isExactNumber ? `${result.uid}` : result.uid) as string });
}

import {
  type CanActivate,
  Inject,
  Injectable,
  type OnModuleInit,
  Scope,
  type Type,
} from '@nestjs/common';
import { ApplicationConfig, ModuleRef } from '@nestjs/core';
import { FirebaseAuthGuard } from './firebase-auth.guard.js';
import { IdentityGuard } from './identity.guard.js';

const GUARDS: Type<CanActivate>[] = [FirebaseAuthGuard, IdentityGuard];

/**
 * Registers the two guards ahead of all other global guards, so that those see the identity. As
 * `APP_GUARD` providers, their position would depend on the order of the imports.
 */
@Injectable()
export class GlobalGuards implements OnModuleInit {
  // The guards are looked up, not injected. If one were request-scoped, injecting it would make this
  // class request-scoped too, and Nest would never instantiate it: every route would be open.
  constructor(
    @Inject(ApplicationConfig) config: ApplicationConfig,
    @Inject(ModuleRef) private readonly moduleRef: ModuleRef,
  ) {
    for (const type of GUARDS) {
      let guard: CanActivate | undefined;
      config.addGlobalGuard({
        canActivate: (context) => (guard ??= moduleRef.get<CanActivate>(type)).canActivate(context),
      });
    }
  }

  onModuleInit(): void {
    if (GUARDS.every((type) => this.moduleRef.introspect(type).scope === Scope.DEFAULT)) return;
    throw new Error(
      'FirebaseAuthModule: a request-scoped verifier or enricher needs global: false, and ' +
        '@UseGuards(FirebaseAuthGuard, IdentityGuard) on the controllers',
    );
  }
}

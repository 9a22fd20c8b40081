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

const STEPS: Type<CanActivate>[] = [FirebaseAuthGuard, IdentityGuard];

/**
 * Makes the two guards the first global ones. As `APP_GUARD`s their place would depend on the order
 * of imports, and the application's own global guards would not see the identity.
 */
@Injectable()
export class GlobalGuards implements OnModuleInit {
  // Injecting the guards would pass a request scope on to this class, which then would never be made.
  constructor(
    @Inject(ApplicationConfig) config: ApplicationConfig,
    @Inject(ModuleRef) private readonly moduleRef: ModuleRef,
  ) {
    for (const step of STEPS) {
      let guard: CanActivate | undefined;
      config.addGlobalGuard({
        canActivate: (context) => (guard ??= moduleRef.get<CanActivate>(step)).canActivate(context),
      });
    }
  }

  onModuleInit(): void {
    if (STEPS.every((step) => this.moduleRef.introspect(step).scope === Scope.DEFAULT)) return;
    throw new Error(
      'FirebaseAuthModule: a request-scoped verifier or enricher needs global: false, and ' +
        '@UseGuards(FirebaseAuthGuard, IdentityGuard) on the controllers',
    );
  }
}

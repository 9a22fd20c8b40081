import { type DynamicModule, Module } from '@nestjs/common';
import { FirebaseAuthModule, type FirebaseAuthModuleOptions } from 'nest-keel/firebase';
import type { Settings } from '../../settings.js';
import { UsersModule } from '../../users/users.module.js';
import { TokenRegistrationController } from './token-registration.controller.js';

/** Auth by Firebase ID token, on every route that is not `@Public()`. */
@Module({ imports: [UsersModule], controllers: [TokenRegistrationController] })
export class FirebaseModule {
  static forRoot(settings: Settings, overrides?: FirebaseAuthModuleOptions): DynamicModule {
    const auth = FirebaseAuthModule.forRoot({
      projectId: settings.firebaseProjectId,
      allowEmulator: settings.firebaseAllowEmulator,
      ...overrides,
    });
    return { module: FirebaseModule, imports: [auth] };
  }
}

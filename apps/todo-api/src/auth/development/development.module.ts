import { Module, type OnModuleInit } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { AppLogger } from 'nest-keel/logging';
import { UsersModule } from '../../users/users.module.js';
import { OpenRegistrationController } from './open-registration.controller.js';
import { UserIdGuard } from './user-id.guard.js';

/** Auth with no passwords, for one's own machine. `Settings` refuses to start it anywhere else. */
@Module({
  imports: [UsersModule],
  controllers: [OpenRegistrationController],
  providers: [{ provide: APP_GUARD, useClass: UserIdGuard }],
})
export class DevelopmentModule implements OnModuleInit {
  constructor(private readonly logger: AppLogger) {}

  onModuleInit(): void {
    this.logger.warn(
      'Development auth is on: X-User-ID is trusted. Set FIREBASE_PROJECT_ID for real auth',
    );
  }
}

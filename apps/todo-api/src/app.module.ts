import { type DynamicModule, Module } from '@nestjs/common';
import type { FirebaseAuthModuleOptions } from 'nest-keel/firebase';
import { HealthModule } from 'nest-keel/health';
import { HttpServerModule } from 'nest-keel/http-server';
import { IdempotencyModule } from 'nest-keel/idempotency';
import { type LogDestination, LoggingModule } from 'nest-keel/logging';
import { OverloadModule } from 'nest-keel/overload';
import { RbacModule } from 'nest-keel/rbac';
import { RedisCircuitStore } from 'nest-keel/redis';
import { CircuitsCheck, ResilienceModule } from 'nest-keel/resilience';
import { ValidationModule } from 'nest-keel/validation';
import { DevelopmentModule } from './auth/development/development.module.js';
import { FirebaseModule } from './auth/firebase/firebase.module.js';
import { PermissionsRepository } from './auth/permissions.repository.js';
import { DatabaseModule } from './database/database.module.js';
import { Database } from './database/database.service.js';
import { HomeController } from './home.controller.js';
import { Settings } from './settings.js';
import { TodosModule } from './todos/todos.module.js';
import { UsersModule } from './users/users.module.js';

/** Lets a test capture the log, and verify tokens without Google's servers. */
export interface TestDoubles {
  logs?: LogDestination;
  firebase?: FirebaseAuthModuleOptions;
}

@Module({ controllers: [HomeController] })
export class AppModule {
  static forRoot(settings: Settings, doubles: TestDoubles = {}): DynamicModule {
    const { redisUrl: url } = settings;
    const store = url ? new RedisCircuitStore({ url, prefix: 'todo-api' }) : undefined;
    return {
      module: AppModule,
      // Lets every module inject the settings.
      global: true,
      providers: [{ provide: Settings, useValue: settings }],
      exports: [Settings],
      imports: [
        HttpServerModule.forRoot({
          cors: {
            origins: settings.corsOrigins,
            headers: ['Content-Type', 'Authorization', 'X-User-ID', 'Idempotency-Key'],
            exposedHeaders: ['Link', 'Idempotent-Replayed'],
          },
        }),
        LoggingModule.forRoot({
          level: settings.logLevel,
          format: settings.logFormat ?? (process.stdout.isTTY ? 'pretty' : 'json'),
          quietPaths: ['/health/**'],
          destination: doubles.logs,
        }),
        OverloadModule.forRoot(),
        ValidationModule.forRoot(),
        IdempotencyModule.forRoot(),
        ResilienceModule.forRoot({
          policies: { webhook: { circuitBreaker: { cooldownMs: settings.webhookCooldownMs } } },
          store,
        }),
        RbacModule.forRoot({ provider: PermissionsRepository, imports: [DatabaseModule] }),
        HealthModule.forRoot({ checks: [Database, CircuitsCheck] }),

        settings.firebaseProjectId
          ? FirebaseModule.forRoot(settings, doubles.firebase)
          : DevelopmentModule,
        UsersModule,
        TodosModule,
      ],
    };
  }
}

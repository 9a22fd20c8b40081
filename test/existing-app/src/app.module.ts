import { ApolloDriver } from '@nestjs/apollo';
import { type ExecutionContext, Injectable } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { EventEmitterModule } from '@nestjs/event-emitter';
import { GraphQLModule } from '@nestjs/graphql';
import { ThrottlerGuard, ThrottlerModule } from '@nestjs/throttler';
import { AuthModule } from './auth.js';
import {
  ExpressFilesController,
  FastifyFilesController,
  WebhooksController,
} from './files.controller.js';
import { NotesController } from './notes.controller.js';
import { NotesResolver } from './notes.resolver.js';
import { ActivityFeed, NotesService } from './notes.service.js';

@Injectable()
class HttpThrottlerGuard extends ThrottlerGuard {
  protected override async shouldSkip(context: ExecutionContext) {
    return context.getType() !== 'http';
  }
}

/** The root module's metadata. Uploads are written differently for each platform. */
export function appModule(platform: 'express' | 'fastify') {
  return {
    imports: [
      AuthModule,
      EventEmitterModule.forRoot(),
      ThrottlerModule.forRoot([{ limit: 100, ttl: 600_000 }]),
      GraphQLModule.forRoot({
        driver: ApolloDriver,
        autoSchemaFile: true,
        includeStacktraceInErrorResponses: false,
      }),
    ],
    controllers: [
      NotesController,
      WebhooksController,
      platform === 'express' ? ExpressFilesController : FastifyFilesController,
    ],
    providers: [
      NotesService,
      NotesResolver,
      ActivityFeed,
      { provide: APP_GUARD, useClass: HttpThrottlerGuard },
    ],
  };
}

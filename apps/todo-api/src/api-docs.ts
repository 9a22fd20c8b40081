import type { INestApplication } from '@nestjs/common';
import { ApiProperty, ApiPropertyOptional, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { ErrorCode } from 'nest-keel/errors';
import type { ErrorBody } from 'nest-keel/http-server';
import type { Settings } from './settings.js';

class ErrorReply implements ErrorBody {
  @ApiProperty({ enum: Object.values(ErrorCode), example: 'NOT_FOUND' })
  code!: ErrorCode;

  @ApiProperty({ example: 'Todo 7 not found' })
  message!: string;

  @ApiPropertyOptional({ example: 'TODO_NOT_FOUND' })
  platformCode?: string;

  @ApiPropertyOptional({ type: Object, example: { id: 7 } })
  fields?: Record<string, unknown>;

  @ApiProperty({ description: 'Also in the X-Request-ID header, and in the log' })
  requestId!: string;
}

const FIREBASE_TOKEN = {
  type: 'http',
  scheme: 'bearer',
  description: 'A Firebase ID token',
} as const;

const USER_ID_HEADER = {
  type: 'apiKey',
  in: 'header',
  name: 'X-User-ID',
  description: 'The id that POST /users answered',
} as const;

/** Swagger UI at `/docs`, and the OpenAPI document at `/docs-json`. */
export function serveApiDocs(app: INestApplication, settings: Settings): void {
  const outline = new DocumentBuilder()
    .setTitle('todo-api')
    .setDescription('Register with POST /users, press Authorize, and create a todo.')
    .addSecurity('caller', settings.firebaseProjectId ? FIREBASE_TOKEN : USER_ID_HEADER)
    .addSecurityRequirements('caller')
    .addGlobalResponse({ status: 'default', description: 'An error', type: ErrorReply })
    .build();
  SwaggerModule.setup('docs', app, () => SwaggerModule.createDocument(app, outline), {
    customSiteTitle: 'todo-api',
    swaggerOptions: { tryItOutEnabled: true, validatorUrl: null },
  });
}

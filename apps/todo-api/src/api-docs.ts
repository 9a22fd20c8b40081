import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { documentAccess } from 'nest-keel/openapi';
import type { Settings } from './settings.js';

/** `documentAccess` adds this schema. */
export const ERROR_BODY = { $ref: '#/components/schemas/ErrorBody' };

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
    .addGlobalResponse({ status: 'default', description: 'An error', schema: ERROR_BODY })
    .build();
  // Adds each route's security, its permissions, and its 400, 401 and 403 replies.
  const document = () => documentAccess(app, SwaggerModule.createDocument(app, outline));
  SwaggerModule.setup('docs', app, document, {
    customSiteTitle: 'todo-api',
    swaggerOptions: { tryItOutEnabled: true, validatorUrl: null },
  });
}

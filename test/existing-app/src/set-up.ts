import multipart from '@fastify/multipart';
import { type INestApplication, ValidationPipe } from '@nestjs/common';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AllExceptionsFilter } from './all-exceptions.filter.js';

/** What `main.ts` does before it listens. */
export async function setUp(app: INestApplication, { filter = true, pipe = true } = {}) {
  const adapter = app.getHttpAdapter();
  app.setGlobalPrefix('api');
  app.enableCors({ origin: 'https://notes.example' });
  if (filter) app.useGlobalFilters(new AllExceptionsFilter(adapter as never));
  if (pipe) app.useGlobalPipes(new ValidationPipe({ transform: true }));
  if (adapter.getType() === 'fastify') {
    await (app as NestFastifyApplication).register(multipart, { attachFieldsToBody: true });
  }
  const config = new DocumentBuilder().setTitle('Notes').addBearerAuth().build();
  SwaggerModule.setup('docs', app, SwaggerModule.createDocument(app, config), { ui: false });
}

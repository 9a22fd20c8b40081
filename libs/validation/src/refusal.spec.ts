import {
  BadRequestException,
  Body,
  Catch,
  Controller,
  HttpException,
  Post,
  UnprocessableEntityException,
} from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Transform } from 'class-transformer';
import { IsEmail, IsInt, IsOptional } from 'class-validator';
import request from 'supertest';
import { AppError } from 'nest-keel/errors';
import { HttpServerModule } from 'nest-keel/http-server';
import { documentAccess } from 'nest-keel/openapi';
import { ValidationModule } from 'nest-keel/validation';
import { ADAPTERS, startApp } from '#test/app';

class User {
  @IsEmail() email: string;
  @IsInt() age: number;
  @IsOptional()
  @Transform(() => {
    throw AppError.permissionDenied('No roles');
  })
  role?: string;
}

@Controller()
class Users {
  @Post() create(@Body() _user: User) {}
}

/** The usual filter of an application: an `HttpException` keeps its status, and the rest is 500. */
@Catch()
class CatchAll {
  catch(error, host) {
    const status = error instanceof HttpException ? error.getStatus() : 500;
    const reply = {
      isAppError: error instanceof AppError,
      violations: error.fields?.violations?.length,
    };
    host.switchToHttp().getResponse().status(status).send(reply);
  }
}

const messages = ['email must be an email address', 'age must be an integer'];

describe.each(ADAPTERS)('a refusal on %s', (adapter) => {
  let app;
  afterEach(() => app?.close());
  async function post(errorFormat, options, { filter = false, body = {} } = {}) {
    const imports = [ValidationModule.forRootAsync({ useFactory: () => options })];
    if (errorFormat) imports.push(HttpServerModule.forRoot({ errorFormat }));
    const providers = filter ? [{ provide: APP_FILTER, useClass: CatchAll }] : [];
    const started = await startApp(adapter, { imports, providers, controllers: [Users] });
    app = started.app;
    const reply = await request(started.url).post('/').send(body);
    return [reply.status, reply.body];
  }

  it.each([
    [undefined, 400],
    ['nest', 400],
    ['json', 500],
    ['problem', 500],
  ])('under a catch-all filter and the format %s is answered with %i', async (format, status) => {
    expect(await post(format, {}, { filter: true })).toEqual([
      status,
      { isAppError: true, violations: 2 },
    ]);
  });

  it("lets a catch-all filter recognise a transform's own AppError", async () => {
    const sent = { filter: true, body: { role: 'admin' } };
    expect(await post(undefined, {}, sent)).toEqual([403, { isAppError: true }]);
  });

  it.each([
    [undefined, { statusCode: 422, message: messages[0] }],
    ['nest', { statusCode: 422, message: messages, error: 'Unprocessable Entity' }],
    ['json', { code: 'INVALID_ARGUMENT', message: messages[0], fields: { field: 'email' } }],
    ['problem', { code: 'INVALID_ARGUMENT', status: 422, detail: messages[0] }],
  ])('has the chosen status in the format %s, and in OpenAPI', async (format, body) => {
    expect(await post(format, { status: 422 })).toMatchObject([422, body]);
    const document = SwaggerModule.createDocument(app, new DocumentBuilder().build());
    expect(documentAccess(app, document).paths['/'].post.responses).toMatchObject({
      400: { description: 'The body is malformed' },
      422: { description: 'The input is invalid' },
    });
  });

  const byField = (violations) => ({
    errors: Object.fromEntries(violations.map(({ field, rule }) => [field, rule])),
  });
  const errors = { email: 'isEmail', age: 'isInt' };

  it.each([
    ['returns', (list) => new UnprocessableEntityException(byField(list))],
    ['promises', async (list) => new UnprocessableEntityException(byField(list))],
    [
      'throws',
      (list) => {
        throw new UnprocessableEntityException(byField(list));
      },
    ],
  ])('is the error that exceptionFactory %s', async (_how, exceptionFactory) => {
    expect(await post(undefined, { exceptionFactory })).toEqual([422, { errors }]);
  });

  it("lets a catch-all filter recognise exceptionFactory's AppError", async () => {
    const exceptionFactory = () => AppError.failedPrecondition();
    expect(await post('nest', { exceptionFactory }, { filter: true })).toEqual([
      412,
      { isAppError: true },
    ]);
  });

  it('stands when exceptionFactory forgets to return its error', async () => {
    const exceptionFactory = () => void new BadRequestException();
    expect(await post('json', { exceptionFactory })).toMatchObject([400, { message: messages[0] }]);
  });
});

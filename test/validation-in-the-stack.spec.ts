import { ApolloDriver } from '@nestjs/apollo';
import { Body, Controller, Post } from '@nestjs/common';
import { Args, Field, GraphQLModule, InputType, Query, Resolver } from '@nestjs/graphql';
import { IsEmail, IsOptional, IsString } from 'class-validator';
import { HttpServerModule } from 'nest-keel/http-server';
import { LoggingModule } from 'nest-keel/logging';
import { ValidationModule } from 'nest-keel/validation';
import { ADAPTERS, startApp } from '#test/app';
import { LogLines } from '#test/logs';
import { eventually } from '#test/net';
import { nestedJson } from '../libs/validation/src/pipe.fixture.js';

@InputType()
class User {
  @Field() @IsEmail() email: string;
  @IsOptional() @IsString({ each: true }) tags?: string[];
}

@Controller('users')
class Users {
  @Post() create(@Body() user: User) {
    return user;
  }
}

@Resolver()
class UsersResolver {
  @Query(() => String) echo(@Args('user') user: User) {
    return `${user.constructor.name} ${user.email}`;
  }
}

const email = 'ana@example.com';

describe.each(ADAPTERS)('validation among the other modules, on %s', (adapter) => {
  const logs = new LogLines();
  let app, url;
  beforeAll(async () => {
    ({ app, url } = await startApp(adapter, {
      controllers: [Users],
      providers: [UsersResolver],
      imports: [
        ValidationModule.forRoot({ negotiate: true }),
        HttpServerModule.forRoot(),
        LoggingModule.forRoot({ destination: logs }),
        GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true }),
      ],
    }));
  });
  afterAll(() => app.close());

  async function post(body, headers = {}, path = '/users') {
    headers = { 'content-type': 'application/json', ...headers };
    const response = await fetch(url + path, { method: 'POST', body, headers });
    return { status: response.status, body: await response.json() };
  }

  it('answers in the one error shape, and logs no value', async () => {
    const message = 'email must be an email address';
    const broken = { field: 'email', rule: 'isEmail' };
    const { status, body } = await post('{"email":"s3cret"}');
    expect(status).toBe(400);
    expect(body).toEqual({
      code: 'INVALID_ARGUMENT',
      message,
      fields: { ...broken, violations: [{ ...broken, message }] },
      requestId: expect.any(String),
    });
    await eventually(() => expect(logs.text).toContain(body.requestId));
    expect(logs.text).not.toContain('s3cret');
  });

  it.each(['[{}]', 'null', '7', '"text"'])(
    'names the cause when %s is sent for a DTO',
    async (json) => {
      expect(await post(json)).toMatchObject({
        status: 400,
        body: { message: 'body must be an object' },
      });
    },
  );

  it.each([65, 2400, 100_000])('refuses %i levels', async (levels) => {
    expect(await post(nestedJson(levels, 'a'))).toMatchObject({
      status: 400,
      body: { message: expect.stringMatching(/nest/) },
    });
  });

  it('gives a small answer to a megabyte of violations', async () => {
    const { status, body } = await post(JSON.stringify({ email, tags: Array(500_000).fill(0) }));
    expect([status, body.fields.violations.length]).toEqual([400, 100]);
  });

  it('takes a megabyte of unknown keys', async () => {
    const keys = Object.fromEntries(Array.from({ length: 90_000 }, (_, key) => [`k${key}`, 0]));
    expect(await post(JSON.stringify({ ...keys, email }))).toEqual({
      status: 201,
      body: { email },
    });
  });

  it('takes a byte-order mark, a charset, other scripts and a __proto__ key', async () => {
    const json = `\ufeff{"email":"${email}","tags":["日本語 🙂"],"__proto__":{"email":1}}`;
    expect(await post(json, { 'content-type': 'application/json; charset=UTF-8' })).toEqual({
      status: 201,
      body: { email, tags: ['日本語 🙂'] },
    });
  });

  it("checks a resolver's arguments, in the request's language", async () => {
    const ask = async (email) => {
      const query = `{ echo(user: { email: "${email}" }) }`;
      return (await post(JSON.stringify({ query }), { 'accept-language': 'es' }, '/graphql')).body;
    };
    expect(await ask(email)).toEqual({ data: { echo: `User ${email}` } });
    expect((await ask('ana')).errors[0].message).toMatch(/^user\.email debe ser/);
  });
});

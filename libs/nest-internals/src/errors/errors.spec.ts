import { ApolloDriver } from '@nestjs/apollo';
import { Controller, Get, StreamableFile, UseFilters } from '@nestjs/common';
import { BaseExceptionFilter, ExternalContextCreator, ModulesContainer } from '@nestjs/core';
import { GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { startApp } from '#test/app';
import { createArgumentsHost } from './arguments-host.js';
import { builtInReplyTo } from './built-in-filter.js';
import { setFallbackFilter } from './fallback-filter.js';
import { graphqlFieldsOf } from './graphql-fields.js';
import { hasDefaultErrorHandler } from './streamable-file.js';

it('ExecutionContextHost takes the arguments, and setType the transport', () => {
  const host = createArgumentsHost('ws', ['client', 'data']);
  expect([host.getType(), host.switchToWs().getData()]).toEqual(['ws', 'data']);
});

it.each([
  new Error('secret'),
  { statusCode: 409, message: 'Taken' },
  Object.assign(new Error('secret'), { status: 404, statusCode: 404, expose: false }),
])('BaseExceptionFilter decides the reply to %p with isHttpError', (error) => {
  const reply = jest.fn();
  const filter = new BaseExceptionFilter({ reply, isHeadersSent: () => false });
  const logged = jest.spyOn(BaseExceptionFilter.logger, 'error').mockImplementation();
  filter.catch(error, createArgumentsHost('http', []));
  logged.mockRestore();
  const exception = builtInReplyTo(error);
  expect(reply.mock.calls).toEqual([[undefined, exception.getResponse(), exception.getStatus()]]);
});

it("StreamableFile's default errorHandler has the same source for every file", () => {
  const file = new StreamableFile(Buffer.of(1));
  expect(hasDefaultErrorHandler(file)).toBe(true);
  expect(hasDefaultErrorHandler(file.setErrorHandler(() => {}))).toBe(false);
});

it('BaseExceptionFilterContext.createContext builds every list of filters, last first', async () => {
  @Controller()
  class Handlers {
    @Get()
    plain() {
      throw new Error('Bug');
    }

    @UseFilters({ catch: () => 'own' })
    filtered() {
      throw new Error('Bug');
    }
  }
  const configure = (app) =>
    setFallbackFilter(app.get(ModulesContainer), () => ({ catch: () => 'fallback' }));
  const { app, url } = await startApp('express', { controllers: [Handlers] }, { configure });
  const handlers = app.get(Handlers);
  const run = (name) => app.get(ExternalContextCreator).create(handlers, handlers[name], name)();
  const results = [await run('plain'), await run('filtered'), (await fetch(url)).status];
  await app.close();
  expect(results).toEqual(['fallback', 'own', 500]);
});

it('GraphQLModule provides a GraphQLSchemaHost, whose schema is the one that runs', async () => {
  @Resolver()
  class Greeter {
    @Query(() => String)
    hello() {}
  }
  const imports = [GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true })];
  const { app, url } = await startApp('express', { imports, providers: [Greeter] });
  for (const field of graphqlFieldsOf(app.get(ModulesContainer))) field.resolve = () => 'replaced';
  const headers = { 'content-type': 'application/json' };
  const reply = await (await fetch(`${url}/graphql?query={hello}`, { headers })).json();
  await app.close();
  expect(reply).toEqual({ data: { hello: 'replaced' } });
});

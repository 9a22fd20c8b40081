import { ApolloDriver } from '@nestjs/apollo';
import { Controller, createParamDecorator, Get, Req } from '@nestjs/common';
import { GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import request from 'supertest';
import { ADAPTERS, startApp } from '#test/app';
import { resolverRequestOf, routePatternOf } from './request.js';

const Header = createParamDecorator((name, context) => resolverRequestOf(context).headers[name]);

@Resolver()
class Queries {
  @Query(() => String) user(@Header('x-user') user) {
    return user;
  }
}

@Controller()
class Routes {
  @Get('todos/:id') pattern(@Req() req) {
    return routePatternOf(req);
  }
}

it.each(ADAPTERS)("relies on where %s keeps a resolver's request and a route", async (adapter) => {
  const { app, url } = await startApp(adapter, {
    imports: [GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true })],
    providers: [Queries],
    controllers: [Routes],
  });
  const query = await request(url)
    .post('/graphql')
    .set('x-user', 'ada')
    .send({ query: '{ user }' });
  const route = await request(url).get('/todos/7');
  await app.close();
  expect([query.body.data, route.text]).toEqual([{ user: 'ada' }, '/todos/:id']);
});

import { ApolloDriver } from '@nestjs/apollo';
import {
  Controller,
  Get,
  Injectable,
  Post,
  Scope,
  UseGuards,
  UseInterceptors,
  Version,
  VersioningType,
} from '@nestjs/common';
import { APP_GUARD, ApplicationConfig, ModulesContainer, RouterModule } from '@nestjs/core';
import { GraphQLModule, Query, ResolveField, ResolveReference } from '@nestjs/graphql';
import { EventPattern, MessagePattern } from '@nestjs/microservices';
import { Test } from '@nestjs/testing';
import { SubscribeMessage } from '@nestjs/websockets';
import request from 'supertest';
import { startApp } from '#test/app';
import { guardsRunOnFieldResolvers, handlersOf, registeredClasses } from './classes.js';
import {
  globalGuardsOf,
  guardsOf,
  interceptorsOf,
  setGuards,
  setInterceptors,
} from './enhancers.js';
import { methodsOf } from './methods.js';
import { routesOf } from './routes.js';

const modulesOf = async (metadata) =>
  (await Test.createTestingModule(metadata).compile()).get(ModulesContainer);

it('relies on the metadata keys with which each transport marks its handlers', () => {
  class All {
    @Get() route() {}
    @MessagePattern('a') message() {}
    @EventPattern('b') event() {}
    @SubscribeMessage('c') socket() {}
    @Query(() => String) query() {}
    @ResolveField(() => String) field() {}
    @ResolveReference() reference() {}
    plain() {}
  }
  expect(methodsOf(All).map((it) => [it.name, it.transport, it.isFieldResolver])).toEqual([
    ['route', 'http', false],
    ['message', 'rpc', false],
    ['event', 'rpc', false],
    ['socket', 'ws', false],
    ['query', 'graphql', false],
    ['field', 'graphql', true],
    ['reference', 'graphql', true],
    ['plain', undefined, false],
  ]);
});

it("relies on the controllers, providers and injectables of Nest's module records", async () => {
  @Injectable()
  class Guard {
    canActivate = () => true;
  }
  @Controller()
  @UseGuards(Guard)
  class Routes {
    @Get() list() {}
  }
  class Made {
    @Get() list() {}
  }
  const modules = await modulesOf({
    controllers: [Routes],
    providers: [
      { provide: 'made', useFactory: () => new Made() },
      { provide: 'alias', useExisting: 'made' },
    ],
  });
  const found = registeredClasses(modules).filter(({ type }) => type === Routes || type === Made);
  expect(found).toMatchObject([
    { type: Routes, isController: true, isMadeByNest: true },
    { type: Made, isController: false, isMadeByNest: false },
  ]);
  expect([found[0].hasEnhancer(Guard), found[0].hasEnhancer(Made)]).toEqual([true, false]);
  expect(found.map((registered) => handlersOf(registered).length)).toEqual([1, 0]);
  expect(() => registeredClasses(new Map([['renamed', {}]]))).toThrow('nest-keel relies on');
});

it.each([
  [undefined, false],
  [['guards'], true],
])("relies on the token of GraphQLModule's options: %p", async (fieldResolverEnhancers, runs) => {
  const imports = [GraphQLModule.forRoot({ driver: ApolloDriver, fieldResolverEnhancers })];
  expect(guardsRunOnFieldResolvers(await modulesOf({ imports }))).toBe(runs);
});

it('relies on the lists of guards and interceptors, and on how Nest builds a path', async () => {
  const ran = [];
  const guard = (name) => ({ canActivate: () => ran.push(name) > 0 });
  const interceptor = (name) => ({ intercept: (_, next) => (ran.push(name), next.handle()) });
  @Controller('todos')
  class Todos {
    @UseGuards(guard('b'))
    @UseInterceptors(interceptor('d'))
    @Version('2')
    @Post([':id', ':id/copy'])
    save() {}
  }
  const { save } = Todos.prototype;
  setGuards(save, [guard('a'), ...guardsOf(save)]);
  setInterceptors(save, [interceptor('c'), ...interceptorsOf(save)]);
  const module = class Feature {};
  const { app, url } = await startApp(
    'express',
    {
      imports: [{ module, controllers: [Todos] }, RouterModule.register([{ path: 'my', module }])],
    },
    {
      configure: (app) => app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI }),
    },
  );
  const modules = app.get(ModulesContainer);
  const todos = registeredClasses(modules).find(({ type }) => type === Todos);
  const routes = routesOf(todos, save, modules, app.get(ApplicationConfig));
  const { status } = await request(url).post('/api/v2/my/todos/7');
  await app.close();
  expect(routes).toEqual([
    { method: 'POST', path: '/api/v2/my/todos/:id' },
    { method: 'POST', path: '/api/v2/my/todos/:id/copy' },
  ]);
  expect([status, ran]).toEqual([201, ['a', 'b', 'c', 'd']]);
});

it('relies on the two lists in which Nest keeps global guards', async () => {
  class PerRequest {}
  const shared = { canActivate: () => true };
  const providers = [
    { provide: APP_GUARD, useClass: PerRequest, scope: Scope.REQUEST },
    { provide: APP_GUARD, useValue: shared },
  ];
  const module = await Test.createTestingModule({ providers }).compile();
  expect(globalGuardsOf(module.get(ApplicationConfig))).toEqual([shared, PerRequest]);
});

it.each([
  ['PATH_METADATA', './methods.js'],
  ['GUARDS_METADATA', './enhancers.js'],
  ['INTERCEPTORS_METADATA', './enhancers.js'],
])('fails to load when Nest no longer uses %s', async (key, file) => {
  const constants = '@nestjs/common/constants.js';
  await jest.isolateModulesAsync(async () => {
    await import('@nestjs/core');
    jest.doMock(constants, () => ({ ...jest.requireActual(constants), [key]: 'renamed' }));
    await expect(import(file)).rejects.toThrow('nest-keel relies on');
    jest.dontMock(constants);
  });
});

import {
  Controller,
  Get,
  Injectable,
  Post,
  UseGuards,
  Version,
  VersioningType,
} from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import request from 'supertest';
import {
  AccessReport,
  PermissionGuard,
  Public,
  RbacModule,
  RequireAnyPermission,
  RequirePermission,
} from 'nest-keel/rbac';
import { ADAPTERS } from '#test/app';
import { ADMIN, globalAuth, permissions, READ, useApps, WRITE } from './rbac.fixture.js';

describe('when the class loads', () => {
  it.each([[[]], [[63]], [[-1]], [[0, 1.5]], [[undefined]], [['0']]])(
    'bits %j are refused',
    (bits) => {
      for (const decorator of [RequirePermission, RequireAnyPermission]) {
        expect(() => {
          class Todos {
            @decorator('todos', ...bits) list() {}
          }
          return Todos;
        }).toThrow(
          `@${decorator.name} on Todos.list: bits must be one or more bit positions from 0 to 62`,
        );
      }
    },
  );

  it.each(['', undefined, 1])('resource %p is refused', (resource) => {
    expect(() => RequirePermission(resource, READ)(class Todos {})).toThrow(
      'on Todos: resource must be',
    );
  });

  it.each([RequirePermission('todos', READ), Public()])(
    'a property, getter or static method is refused',
    (decorator) => {
      class Todos {}
      for (const site of [
        [Todos.prototype, 'list', undefined],
        [Todos.prototype, 'list', { get() {} }],
        [Todos, 'list', { value() {} }],
      ]) {
        expect(() => decorator(...site)).toThrow(
          'on Todos.list: it belongs on a class or on a handler method',
        );
      }
    },
  );

  it.each([
    [undefined, 'options must be given'],
    [{}, 'provider must be a class or an object with a resolveMask method, got undefined'],
    [{ provider: {} }, 'provider must be a class or an object'],
    [{ providers: [] }, 'has no "providers"'],
  ])('the options %j are refused', (options, message) => {
    expect(() => RbacModule.forRoot(options)).toThrow(message);
  });
});

describe.each(ADAPTERS)('the boot on %s', (adapter) => {
  const boot = useApps(adapter);

  @Controller()
  class Todos {
    @RequirePermission('todos', READ) @Get() list() {}
  }

  it('fails without RbacModule', async () => {
    await expect(boot({ rbac: null, controllers: [Todos] })).rejects.toThrow(
      'import RbacModule.forRoot',
    );
  });

  it('fails on a provider that cannot serve', async () => {
    const fromFactory = (provider, beside?) =>
      boot({
        rbac: RbacModule.forRootAsync({ provider: beside, useFactory: () => ({ provider }) }),
      });
    await expect(boot({ provider: class Empty {} })).rejects.toThrow('with a resolveMask method');
    await expect(fromFactory(class Late {})).rejects.toThrow('a class stands beside useFactory');
    await expect(fromFactory(permissions(), class Second {})).rejects.toThrow('given in one place');
  });

  it('fails on every decorator that could not act, and names them all', async () => {
    @Controller()
    class Routes {
      @RequirePermission('todos', READ) helper() {}
      @Public() other() {}
    }
    @Injectable()
    class Service {
      @RequirePermission('todos', READ) @Get() remove() {}
    }
    @RequirePermission('todos', READ)
    class Made {}
    const providers = [Service, { provide: 'made', useFactory: () => new Made() }];
    const { message } = await boot({ controllers: [Routes], providers }).catch((error) => error);
    expect(message.split('\n')).toEqual([
      expect.stringMatching(/^@RequirePermission on Routes.helper: the method is no route/),
      expect.stringMatching(/^@Public on Routes.other: the method is no route/),
      expect.stringMatching(/^@RequirePermission on Service.remove: the method is no route/),
      expect.stringMatching(/^@RequirePermission on Made: the class has no handler/),
    ]);
  });

  it('fails on a route that is both public and restricted', async () => {
    @Controller()
    class Same {
      @Public() @RequirePermission('todos', READ) @Get() list() {}
    }
    @Public()
    class OpenBase {}
    @Controller()
    class Inherited extends OpenBase {
      @RequirePermission('todos', READ) @Get() list() {}
    }
    @Controller()
    @RequirePermission('todos', READ)
    class OnClass {
      @Public() @Get() list() {}
    }
    for (const controller of [Same, Inherited, OnClass]) {
      await expect(boot({ controllers: [controller] })).rejects.toThrow(
        `${controller.name}.list: the handler is also @Public()`,
      );
    }
  });

  it('never leaves a route open that a mixin copied without its class', async () => {
    const mixed = () => {
      @Controller()
      class Mixed {}
      Mixed.prototype.list = Todos.prototype.list;
      return Mixed;
    };
    await expect(boot({ controllers: [mixed()] })).rejects.toThrow(
      'add @UseGuards(PermissionGuard)',
    );
    const withoutRbac = await boot({ rbac: null, controllers: [mixed()] });
    expect(await withoutRbac.statuses('/', 'root')).toEqual([500]);
    const mended = await boot({
      controllers: [UseGuards(PermissionGuard)(mixed())],
      providers: [globalAuth],
    });
    expect(await mended.statuses('/', 'writer', 'reader')).toEqual([403, 200]);
  });

  it('reports each route with its rules', async () => {
    @Controller(['todos', 'tasks'])
    @RequirePermission('todos', READ)
    class Lists {
      @Version('2') @RequireAnyPermission('todos', WRITE, ADMIN) @Post(':id') update() {}
    }
    @Controller()
    class Site {
      @Public() @Get('about') about() {}
      @Get('me') me() {}
    }
    const module = class Feature {};
    const { app, get } = await boot(
      {
        controllers: [Lists],
        imports: [
          { module, controllers: [Site] },
          RouterModule.register([{ path: 'site', module }]),
        ],
      },
      {
        configure: (app) =>
          app
            .setGlobalPrefix('api')
            .enableVersioning({ type: VersioningType.URI, defaultVersion: '1' }),
      },
    );
    const update = {
      transport: 'http',
      method: 'POST',
      handler: 'Lists.update',
      public: false,
      rules: [
        { resource: 'todos', bits: [READ], needs: 'all' },
        { resource: 'todos', bits: [WRITE, ADMIN], needs: 'any' },
      ],
    };
    const site = { transport: 'http', method: 'GET', rules: [] };
    expect(app.get(AccessReport).routes()).toEqual([
      { ...update, path: '/api/v2/todos/:id' },
      { ...update, path: '/api/v2/tasks/:id' },
      { ...site, path: '/api/v1/site/about', handler: 'Site.about', public: true },
      { ...site, path: '/api/v1/site/me', handler: 'Site.me', public: false },
    ]);
    await get('/api/v1/site/about').expect(200);
  });
});

it('lets a test override the guard', async () => {
  @Controller()
  class Todos {
    @RequirePermission('todos', READ) @Get() list() {}
  }
  const module = await Test.createTestingModule({
    imports: [RbacModule.forRoot({ provider: permissions() })],
    controllers: [Todos],
  })
    .overrideGuard(PermissionGuard)
    .useValue({ canActivate: () => true })
    .compile();
  const app = await module.createNestApplication({ logger: false }).init();
  await request(app.getHttpServer()).get('/').expect(200);
  await app.close();
});

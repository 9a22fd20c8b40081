import { Controller, Get, Injectable, Scope, UseGuards } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import {
  CurrentIdentity,
  Identity,
  Public,
  RequireAnyPermission,
  RequirePermission,
  setIdentity,
} from 'nest-keel/rbac';
import { ADAPTERS } from '#test/app';
import { ADMIN, globalAuth, HeaderAuth, READ, useApps, WRITE } from '../rbac.fixture.js';

/** Swaps the method for a wrapper, as decorators from other libraries do. */
const Wrap =
  ({ keepsMetadata }) =>
  (_target, _name, descriptor) => {
    const inner = descriptor.value;
    descriptor.value = function (...args) {
      return inner.apply(this, args);
    };
    for (const key of keepsMetadata ? Reflect.getMetadataKeys(inner) : []) {
      Reflect.defineMetadata(key, Reflect.getMetadata(key, inner), descriptor.value);
    }
  };

const permutations = (items) =>
  items.length === 0
    ? [[]]
    : items.flatMap((item) =>
        permutations(items.filter((other) => other !== item)).map((rest) => [item, ...rest]),
      );

/** A controller whose one route has these decorators, listed as in source. */
function controllerWith(path, onClass, onMethod) {
  class Routes {
    list() {}
  }
  const descriptor = Object.getOwnPropertyDescriptor(Routes.prototype, 'list');
  Object.defineProperty(
    Routes.prototype,
    'list',
    Reflect.decorate(onMethod, Routes.prototype, 'list', descriptor),
  );
  return Reflect.decorate([Controller(path), ...onClass], Routes);
}

describe.each(ADAPTERS)('@RequirePermission on %s', (adapter) => {
  const boot = useApps(adapter);

  it('answers 401 without an identity and 403 without the bit, and runs no handler', async () => {
    const served = [];
    @Controller()
    class Todos {
      @RequirePermission('todos', READ) @Get('read') read(@CurrentIdentity() identity: Identity) {
        served.push(identity.uid);
      }
      @RequirePermission('todos', READ, WRITE) @Get('all') all() {}
      @RequireAnyPermission('todos', WRITE, ADMIN) @Get('any') any() {}
      @RequirePermission('todos', ADMIN) @Get('admin') admin() {}
      @RequirePermission('users', READ) @Get('users') users() {}
      @Get('free') free() {}
      @Get('me') me(@CurrentIdentity() _identity: Identity) {}
      @Public() @Get('public') open(@CurrentIdentity() _identity: Identity) {}
    }
    const { statuses } = await boot({ controllers: [Todos], providers: [globalAuth] });

    expect(await statuses('/read', undefined, 'stranger', 'writer', 'reader')).toEqual([
      401, 403, 403, 200,
    ]);
    expect(served).toEqual(['reader']);
    expect(await statuses('/all', 'reader', 'writer', 'editor')).toEqual([403, 403, 200]);
    expect(await statuses('/any', 'reader', 'writer', 'root')).toEqual([403, 200, 200]);
    expect(await statuses('/admin', 'editor', 'root')).toEqual([403, 200]);
    expect(await statuses('/users', 'editor', 'root')).toEqual([403, 200]);
    expect(await statuses('/free', undefined)).toEqual([200]);
    expect(await statuses('/me', undefined, 'stranger')).toEqual([401, 200]);
    // The guard of this application skips public routes, so there is no identity to give.
    expect(await statuses('/public', 'root')).toEqual([401]);
  });

  it('runs after the other guards in every order of decorators', async () => {
    const rule = RequirePermission('todos', READ);
    const auth = UseGuards(HeaderAuth);
    const wrap = Wrap({ keepsMetadata: true });
    const layouts = [
      ...permutations([rule, auth, Get(), wrap]).map((order) => [[], order]),
      ...permutations([auth, Get(), wrap]).map((order) => [[rule], order]),
      ...permutations([rule, Get(), wrap]).map((order) => [[auth], order]),
      ...permutations([rule, auth]).map((order) => [order, [Get()]]),
      [[], [Get(), auth, Wrap({ keepsMetadata: false }), rule]],
    ];
    const controllers = layouts.map((layout, index) => controllerWith(`${index}`, ...layout));
    const { statuses } = await boot({ controllers });
    for (const index of layouts.keys()) {
      expect([index, await statuses(`/${index}`, undefined, 'writer', 'reader')]).toEqual([
        index,
        [401, 403, 200],
      ]);
    }
  });

  it('runs after global guards of every kind', async () => {
    const controllers = [controllerWith('todos', [], [RequirePermission('todos', READ), Get()])];
    const apps = [
      await boot({ controllers }, { configure: (app) => app.useGlobalGuards(new HeaderAuth()) }),
      await boot({
        controllers,
        providers: [{ provide: APP_GUARD, useClass: HeaderAuth, scope: Scope.REQUEST }],
      }),
    ];
    for (const { statuses } of apps)
      expect(await statuses('/todos', 'writer', 'reader')).toEqual([403, 200]);
  });

  it('judges the identity that the last guard set', async () => {
    const demote = { canActivate: () => (setIdentity(new Identity({ uid: 'stranger' })), true) };
    const controllers = [
      controllerWith('todos', [RequirePermission('todos', READ)], [UseGuards(demote), Get()]),
    ];
    const { statuses } = await boot({ controllers, providers: [globalAuth] });
    expect(await statuses('/todos', 'root')).toEqual([403]);
  });

  it('takes an identity from middleware', async () => {
    class Site {
      configure(consumer) {
        consumer
          .apply((req, _res, next) => {
            setIdentity(new Identity({ uid: req.headers['x-user'] }));
            next();
          })
          .forRoutes('todos');
      }
    }
    const controllers = [controllerWith('todos', [], [RequirePermission('todos', READ), Get()])];
    const { statuses } = await boot({ imports: [{ module: Site, controllers }] });
    expect(await statuses('/todos', 'writer', 'reader')).toEqual([403, 200]);
  });

  it('adds up the rules of base classes, the class, overridden methods and the method', async () => {
    @RequirePermission('todos', READ)
    class Base {
      @Get('inherited') inherited() {}
      @RequirePermission('todos', ADMIN) @Get('overridden') overridden() {}
      @RequirePermission('todos', ADMIN) @Get('hidden') hidden() {}
    }
    @Controller()
    @RequirePermission('todos', WRITE)
    class Todos extends Base {
      @UseGuards(HeaderAuth) @Get('overridden') override overridden() {}
      override hidden() {}
      @RequirePermission('users', READ) @RequirePermission('todos', READ) @Get('own') own() {}
    }
    const { statuses } = await boot({ controllers: [Todos], providers: [globalAuth] });
    expect(await statuses('/inherited', 'reader', 'writer', 'editor')).toEqual([403, 403, 200]);
    expect(await statuses('/overridden', 'editor', 'root')).toEqual([403, 200]);
    expect(await statuses('/own', 'editor', 'root')).toEqual([403, 200]);
    expect(await statuses('/hidden', 'root')).toEqual([404]);
  });

  it('keeps a rule off a sibling that shares the inherited method', async () => {
    class Base {
      @UseGuards(HeaderAuth) @Get() list() {}
    }
    @Controller('closed')
    @RequirePermission('todos', READ)
    class Closed extends Base {}
    @Controller('open')
    class Open extends Base {}

    const both = await boot({ controllers: [Closed, Open] });
    const withoutRbac = await boot({ rbac: null, controllers: [Open] });
    expect(await both.statuses('/closed', undefined, 'reader')).toEqual([401, 200]);
    expect(await both.statuses('/open', undefined)).toEqual([200]);
    expect(await withoutRbac.statuses('/open', undefined)).toEqual([200]);
  });

  it('holds when the instance binds or wraps its handlers', async () => {
    @Controller()
    class Todos {
      constructor() {
        this.bound = this.bound.bind(this);
        Object.assign(this, { wrapped: (() => () => {})() });
      }
      @RequirePermission('todos', READ) @Get('bound') bound() {}
      @RequirePermission('todos', WRITE) @Get('wrapped') wrapped() {}
    }
    const { statuses } = await boot({ controllers: [Todos], providers: [globalAuth] });
    expect(await statuses('/bound', undefined, 'writer', 'reader')).toEqual([401, 403, 200]);
    expect(await statuses('/wrapped', undefined, 'reader', 'editor')).toEqual([401, 403, 200]);
  });

  it('holds on a request-scoped controller', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class PerRequest {}
    @Controller()
    class Todos {
      constructor(readonly dependency: PerRequest) {}
      @UseGuards(HeaderAuth) @RequirePermission('todos', READ) @Get() list() {}
    }
    const { statuses } = await boot({ controllers: [Todos], providers: [PerRequest] });
    expect(await statuses('/', undefined, 'writer', 'reader')).toEqual([401, 403, 200]);
  });
});

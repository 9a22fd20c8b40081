import { Controller, Get, type HttpException, UseGuards } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { runInContext } from 'nest-keel/context';
import {
  Identity,
  PermissionGuard,
  PermissionMask,
  RequireAnyPermission,
  RequirePermission,
  setIdentity,
} from 'nest-keel/rbac';
import { guardsOf } from '#nest-internals/handlers/enhancers';
import { rulesFor } from '../decorators/handler-rules.js';
import { appendDeferredChecks, deferIdentification, markAudited } from './deferred-checks.guard.js';

const contextOf = (type, handler) => new ExecutionContextHost([{}], type, handler);
const resourcesOf = (type, handler) => rulesFor(contextOf(type, handler)).map((it) => it.resource);

/** `Todos` with a rule in every place that can hold one. Each rule's resource names its place. */
function declareTodos() {
  @RequirePermission('base class', 0)
  class Base {
    @RequirePermission('base method', 0) @Get() list() {}
  }
  @Controller()
  @RequirePermission('class', 0)
  class Todos extends Base {
    @RequirePermission('first', 0) @RequirePermission('second', 0) @Get() override list() {}
    @RequirePermission('other route', 0) @Get('other') other() {}
    @RequirePermission('no route', 0) helper() {}
  }
  return Todos;
}
const OF_CLASS = ['base class', 'class'];
const OF_LIST = [...OF_CLASS, 'base method', 'first', 'second'];

describe('PermissionGuard', () => {
  function declareRoutes() {
    class Routes {
      @RequirePermission('todos', 0, 1) @Get('all') all() {}
      @RequireAnyPermission('todos', 1, 2) @Get('any') any() {}
      @Get('free') free() {}
    }
    return Routes;
  }
  const provider = { resolveMask: async (uid) => PermissionMask.from(uid) };

  /** Runs the guards of a route in Nest's order, for a caller whose uid is their mask. */
  function statusOf(route, uid?, handlerOf = (method) => method) {
    const Routes = declareRoutes();
    const handler = handlerOf(Routes.prototype[route]);
    const context = contextOf(Routes, handler);
    const guards = [new PermissionGuard(provider, new ModulesContainer()), ...guardsOf(handler)];
    return runInContext({}, async () => {
      if (uid) setIdentity(new Identity({ uid }));
      for (const guard of guards) if (!(await guard.canActivate(context))) return 'refused';
      return 200;
    }).catch((error: HttpException) => error.getStatus());
  }

  it.each([
    ['all', undefined, 401],
    ['all', '1', 403],
    ['all', '3', 200],
    ['any', '1', 403],
    ['any', '4', 200],
    ['free', undefined, 200],
  ])('answers the route "%s" for the mask %p with %i', async (route, uid, status) => {
    expect(await statusOf(route, uid)).toBe(status);
  });

  it('checks by itself if a copy of the handler has lost its guards', async () => {
    const bind = (method) => method.bind(null);
    expect([await statusOf('all', '1', bind), await statusOf('all', '3', bind)]).toEqual([
      403, 200,
    ]);
  });

  it('waits for an identity that a later guard, or identityFrom, sets', async () => {
    const Routes = declareRoutes();
    const [last] = guardsOf(Routes.prototype.all);
    const context = contextOf(Routes, Routes.prototype.all);
    await runInContext({}, async () => {
      expect(new PermissionGuard(provider, new ModulesContainer()).canActivate(context)).toBe(true);
      deferIdentification(context, async () => setIdentity(new Identity({ uid: '1' })));
      await expect(last.canActivate(context)).rejects.toMatchObject({ status: 403 });
    });
  });

  it("has its check run once, after the handler's own guards", () => {
    class OwnGuard {}
    const { all } = declareRoutes().prototype;
    const [check] = guardsOf(all);
    UseGuards(OwnGuard)(all);
    appendDeferredChecks(all);
    expect(guardsOf(all)).toEqual([OwnGuard, check]);
  });

  it('may be absent only on a route without rules, or if a test has replaced it', () => {
    const Routes = declareRoutes();
    const [last] = guardsOf(Routes.prototype.all);
    const activate = (route) => last.canActivate(contextOf(Routes, Routes.prototype[route]));
    expect(activate('free')).toBe(true);
    expect(() => activate('all')).toThrow(
      'Routes requires a permission, but RbacModule is not imported',
    );
    markAudited(Routes);
    expect(activate('all')).toBe(true);
  });

  it('names the missing module if it gets no provider', () => {
    expect(() => new PermissionGuard(undefined, new ModulesContainer())).toThrow(
      '@RequirePermission needs RbacModule',
    );
  });

  it('is put on a class once, beside the guards that it has', () => {
    class OwnGuard {}
    class Routes {}
    UseGuards(OwnGuard)(Routes);
    for (const bit of [0, 1]) RequirePermission('todos', bit)(Routes);
    expect(guardsOf(Routes)).toEqual([OwnGuard, PermissionGuard]);
  });
});

describe('the rules of a handler', () => {
  it('run from the base class down to the method, once each, in the order of the source', () => {
    const Todos = declareTodos();
    expect(resourcesOf(Todos, Todos.prototype.list)).toEqual(OF_LIST);
    expect(resourcesOf(Todos, Todos.prototype.other)).toEqual([...OF_CLASS, 'other route']);
  });

  it('are worked out once', () => {
    const Todos = declareTodos();
    const context = contextOf(Todos, Todos.prototype.list);
    expect(rulesFor(context)).toBe(rulesFor(context));
  });

  it('are found for a method that was renamed, or bound twice', () => {
    const Todos = declareTodos();
    const { list } = Todos.prototype;
    expect(resourcesOf(Todos, list.bind(null).bind(null))).toEqual(OF_LIST);
    expect(resourcesOf(Todos, Object.defineProperty(list, 'name', { value: 'other' }))).toEqual(
      OF_LIST,
    );
  });

  it.each(['wrapper', 'helper'])('are those of every route for a stand-in named %s', (name) => {
    const standIn = Object.defineProperty(() => {}, 'name', { value: name });
    expect(resourcesOf(declareTodos(), standIn).sort()).toEqual([...OF_LIST, 'other route'].sort());
  });

  it("are the class's and the function's own for a handler that is no method of the class", () => {
    @RequirePermission('gateway', 0)
    class Gateway {}
    expect(resourcesOf(Gateway, declareTodos().prototype.other)).toEqual([
      'gateway',
      'other route',
    ]);
  });

  it('go with a method that a mixin copies, also if a subclass overrides it', () => {
    class Mixed {}
    Object.assign(Mixed.prototype, { other: declareTodos().prototype.other });
    class Child extends Mixed {
      @Get() other() {}
    }
    expect(resourcesOf(Child, Child.prototype.other)).toEqual(['other route']);
  });

  it('stay with a method that another decorator replaces', () => {
    const Todos = declareTodos();
    Todos.prototype.other = () => {};
    expect(resourcesOf(Todos, Todos.prototype.other)).toEqual([...OF_CLASS, 'other route']);
  });

  it.each([
    [[undefined, 0], 'resource must be given'],
    [['', 0], 'resource must be a non-empty string'],
    [['todos'], 'bits must be one or more bit positions from 0 to 62'],
    [['todos', 0, 63], 'bits must be one or more bit positions from 0 to 62'],
  ])('cannot be %j', (args, message) => {
    expect(() => RequirePermission(...args)(class Todos {})).toThrow(
      `@RequirePermission on Todos: ${message}`,
    );
  });
});

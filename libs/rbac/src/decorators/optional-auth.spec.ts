import { Controller, Get } from '@nestjs/common';
import {
  AccessReport,
  CurrentIdentity,
  OptionalAuth,
  Public,
  RequireAnyPermission,
  RequirePermission,
} from 'nest-keel/rbac';
import { globalAuth, READ, useApps } from '../rbac.fixture.js';

describe('@OptionalAuth', () => {
  const boot = useApps('express');

  @OptionalAuth()
  class Base {}

  it('covers the handlers of a class and its subclasses', async () => {
    @Controller()
    class Feed extends Base {
      @Get() read(@CurrentIdentity() identity) {
        return { uid: identity?.uid ?? null };
      }
    }
    const { app, get } = await boot({ controllers: [Feed], providers: [globalAuth] });
    await get('/').expect(200, { uid: null });
    await get('/', 'ada').expect(200, { uid: 'ada' });
    expect(app.get(AccessReport).routes()).toMatchObject([{ public: false, optionalAuth: true }]);
  });

  it('stops the boot beside a rule or @Public(), and on a method that is no handler', async () => {
    @Controller()
    class Same {
      @OptionalAuth() @RequirePermission('todos', READ) @Get('a') rule() {}
      @OptionalAuth() @Public() @Get('b') open() {}
      @OptionalAuth() helper() {}
    }
    @Controller()
    class Inherited extends Base {
      @RequireAnyPermission('todos', READ) @Get('c') rule() {}
      @Public() @Get('d') open() {}
    }
    const { message } = await boot({ controllers: [Same, Inherited] }).catch((error) => error);
    expect(message.split('\n')).toEqual(
      [
        '@RequirePermission on Same.rule: the handler is also @OptionalAuth()',
        '@OptionalAuth on Same.open: the handler is also @Public()',
        '@OptionalAuth on Same.helper: the method is no route',
        '@RequirePermission on Inherited.rule: the handler is also @OptionalAuth()',
        '@OptionalAuth on Inherited.open: the handler is also @Public()',
      ].map((start) => expect.stringContaining(start)),
    );
  });
});

import { Catch, Controller, Get, HttpException } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { runInContext } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import {
  Authorizer,
  CurrentIdentity,
  Identity,
  RequirePermission,
  setIdentity,
} from 'nest-keel/rbac';
import { ADAPTERS } from '#test/app';
import { ADMIN, globalAuth, permissions, READ, useApps, WRITE } from '../rbac.fixture.js';

@Controller()
class Todos {
  constructor(private readonly authorizer: Authorizer) {}

  @Get('can') async can() {
    return { can: await this.authorizer.can('todos', READ, WRITE) };
  }
  @Get('require') require() {
    return this.authorizer.require('todos', READ, WRITE);
  }
  @RequirePermission('todos', READ) @Get('rule') async rule() {
    await this.authorizer.require('todos', WRITE);
    return Promise.all([this.authorizer.can('todos', ADMIN), this.authorizer.can('users', READ)]);
  }
  @Get('me') me(@CurrentIdentity() _identity: Identity) {}
}

/** What applications usually have: an `HttpException` keeps its status, and the rest is 500. */
@Catch()
class CatchAll {
  catch(error, host) {
    const status = error instanceof HttpException ? error.getStatus() : 500;
    host.switchToHttp().getResponse().status(status).send({ code: error.code });
  }
}

describe.each(ADAPTERS)("Authorizer, under an application's own filter on %s", (adapter) => {
  const boot = useApps(adapter);
  const start = (provider = permissions()) =>
    boot({
      provider,
      imports: [{ module: class Feature {}, controllers: [Todos] }],
      providers: [globalAuth, { provide: APP_FILTER, useClass: CatchAll }],
    });

  it("needs all the bits, and gives the guard's 401 and 403", async () => {
    const { get, statuses } = await start();
    for (const user of [undefined, 'reader', 'editor']) {
      await get('/can', user).expect(200, { can: user === 'editor' });
    }
    expect(await statuses('/require', undefined, 'reader', 'editor')).toEqual([401, 403, 200]);
    await get('/require', 'reader').expect(403, { code: 'PERMISSION_DENIED' });
    await get('/rule', 'writer').expect(403, { code: 'PERMISSION_DENIED' });
    for (const path of ['/rule', '/me']) await get(path).expect(401, { code: 'UNAUTHENTICATED' });
  });

  it("shares the guard's masks", async () => {
    const provider = permissions();
    const asked = jest.spyOn(provider, 'resolveMask');
    const { get } = await start(provider);
    await get('/rule', 'editor').expect(200, [false, false]);
    expect(asked.mock.calls).toEqual([
      ['editor', 'todos'],
      ['editor', 'users'],
    ]);
  });

  it('fails with the provider, and never says no in its place', async () => {
    const resolveMask = (uid) =>
      Promise.reject(uid === 'a' ? AppError.unavailable() : AppError.notFound());
    const { statuses } = await start({ resolveMask });
    for (const path of ['/can', '/require', '/rule']) {
      expect(await statuses(path, 'a', 'b')).toEqual([503, 500]);
    }
  });

  it('works outside a request, and refuses a check that names no bit', async () => {
    const authorizer = (await start()).app.get(Authorizer);
    expect(await authorizer.can('todos', READ)).toBe(false);
    await runInContext({}, async () => {
      setIdentity(new Identity({ uid: 'root' }));
      expect(await authorizer.can('todos', ADMIN)).toBe(true);
      for (const bits of [[], [63], [undefined], [[READ]]]) {
        await expect(authorizer.can('todos', ...bits)).rejects.toThrow('Authorizer.can: bits must');
        await expect(authorizer.require('todos', ...bits)).rejects.toThrow('require: bits must');
      }
      setIdentity(new Identity({ uid: 'reader' }));
      expect(await authorizer.can('todos', ADMIN)).toBe(false);
    });
  });
});

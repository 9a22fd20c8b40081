import { Injectable } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import request from 'supertest';
import { Identity, isPublic, RbacModule, setIdentity } from 'nest-keel/rbac';
import { StaticPermissionProvider } from 'nest-keel/testing';
import { startApp } from '#test/app';

export const [READ, WRITE, ADMIN] = [0, 1, 62];

export const permissions = () =>
  new StaticPermissionProvider({
    reader: { todos: [READ] },
    writer: { todos: [WRITE] },
    editor: { todos: [READ, WRITE] },
    root: { todos: [READ, WRITE, ADMIN], users: [READ] },
  });

/** Believes `X-User`, after a turn of the event loop, and lets requests without one pass. */
@Injectable()
export class HeaderAuth {
  async canActivate(context) {
    if (isPublic(context)) return true;
    const req =
      context.getType() === 'graphql' ? context.getArgByIndex(2).req : context.getArgByIndex(0);
    const { 'x-user': uid, 'x-tenant': tenantId } = req.headers;
    await new Promise(setImmediate);
    if (uid) setIdentity(new Identity({ uid, tenantId }));
    return true;
  }
}

export const globalAuth = { provide: APP_GUARD, useClass: HeaderAuth };

/** Gives a `boot` whose applications are closed after each test. */
export function useApps(adapter) {
  const apps = [];
  afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));
  return async (
    {
      provider = permissions(),
      imports = [],
      rbac = RbacModule.forRoot({ provider }),
      ...metadata
    },
    options?,
  ) => {
    const { app, url } = await startApp(
      adapter,
      { ...metadata, imports: rbac ? [rbac, ...imports] : imports },
      options,
    );
    apps.push(app);
    const get = (path, user?) =>
      request(url)
        .get(path)
        .set(user ? { 'x-user': user } : {});
    /** The status that each of `users` gets, `undefined` being nobody. */
    const statuses = (path, ...users) =>
      Promise.all(users.map(async (user) => (await get(path, user)).status));
    return { app, url, get, statuses };
  };
}

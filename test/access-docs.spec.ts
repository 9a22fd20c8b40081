import { readFileSync } from 'node:fs';
import { compileFunction } from 'node:vm';
import { ApolloDriver } from '@nestjs/apollo';
import { GraphQLModule } from '@nestjs/graphql';
import { transformSync } from '@swc/core';
import jwt from 'jsonwebtoken';
import Sqlite from 'libsql';
import { Test } from 'supertest';
import * as firebaseLibrary from 'nest-keel/firebase';
import { HttpServerModule } from 'nest-keel/http-server';
import { AccessReport } from 'nest-keel/rbac';
import { LocalFirebase } from 'nest-keel/testing';
import { ADAPTERS, startApp } from '#test/app';

// Runs the blog of docs/permissions-example.md. This file supplies only what the snippets leave to
// the reader: a database, a secret, and a loopback server in Google's place.

const SNIPPETS = new Map(
  ['permissions-example', 'firebase', 'openapi'].flatMap((page) =>
    [
      ...readFileSync(`docs/${page}.md`, 'utf8').matchAll(
        /```ts\n\/\/ src\/(\S+)\.ts\n([^]*?)```/g,
      ),
    ].map(([, name, source]) => [`./${name}.js`, source]),
  ),
);

const USERS = {
  ada: { id: 1, roles: ['author'], bits: [0] },
  bo: { id: 2, roles: ['author'], bits: [0] },
  moderator: { id: 3, roles: ['moderator', 'author'], bits: [0, 1] },
  reader: { id: 4, roles: ['constructor'], bits: [] },
};

class Database {
  sql = new Sqlite(':memory:');

  constructor() {
    this.sql.exec(
      'create table posts (id integer primary key, ownerId); create table roles (uid, name)',
    );
    for (const { id, roles } of Object.values(USERS)) {
      for (const name of roles)
        this.sql.prepare('insert into roles values (?, ?)').run(`${id}`, name);
    }
  }
  roleNamesOf = async (uid) =>
    this.sql
      .prepare('select name from roles where uid = ?')
      .all(uid)
      .map(({ name }) => name);
  latestPosts = async () => ['latest'];
  postsFollowedBy = async (uid) => [`followed by ${uid}`];
  addPost = async (ownerId) => ({
    id: `${this.sql.prepare('insert into posts (ownerId) values (?)').run(ownerId).lastInsertRowid}`,
  });
  findPost = async (id) => this.sql.prepare('select * from posts where id = ?').get(id);
  deletePost = async (id) => void this.sql.prepare('delete from posts where id = ?').run(id);
  onApplicationShutdown = () => this.sql.close();
}

const jwtSecret = 'a secret for this test';
const standIns = {
  Database,
  DatabaseModule: { module: class DatabaseModule {}, providers: [Database], exports: [Database] },
  jwtSecret,
};

let firebase;
const loaded = new Map([
  [
    'nest-keel/firebase',
    {
      ...firebaseLibrary,
      FirebaseAuthModule: {
        forRoot: (options) =>
          firebaseLibrary.FirebaseAuthModule.forRoot({ ...firebase.options, ...options }),
      },
    },
  ],
]);

function load(name) {
  if (loaded.has(name)) return loaded.get(name);
  if (!name.startsWith('./')) return jest.requireActual(name);
  const { code } = transformSync(SNIPPETS.get(name), {
    module: { type: 'commonjs' },
    jsc: {
      target: 'es2023',
      parser: { syntax: 'typescript', decorators: true },
      transform: { legacyDecorator: true, decoratorMetadata: true },
    },
  });
  // Jest gives each test file its own globals, and the decorators must use this file's.
  const scope = {
    ...standIns,
    Reflect,
    Object,
    String,
    Boolean,
    Promise,
    require: load,
    exports: {},
  };
  compileFunction(code, Object.keys(scope))(...Object.values(scope));
  loaded.set(name, scope.exports);
  return scope.exports;
}

async function tokenWithClaims({ id, bits }) {
  let claims;
  const auth = { setCustomUserClaims: async (_uid, given) => (claims = given) };
  await load('./grant.js').grant(auth, `${id}`, ...bits);
  return firebase.mint(`${id}`, claims);
}

beforeAll(async () => (firebase = await LocalFirebase.start({ projectId: 'my-project' })));
afterAll(() => firebase.close());

describe.each([
  ['roles', ({ id }) => firebase.mint(`${id}`)],
  ['claims', tokenWithClaims],
  ['passport', ({ id, roles }) => jwt.sign({ id, roles }, jwtSecret)],
])('the blog in the docs, with %s,', (setUp, tokenOf) => {
  describe.each(ADAPTERS)('on %s', (adapter) => {
    let app, url;
    const tokens = { forger: jwt.sign({ id: 3, roles: ['moderator'] }, 'another secret') };
    const send = (method, path, user?) =>
      new Test(url, method, path).set(user ? { authorization: `Bearer ${tokens[user]}` } : {});
    const graphql = async (query, user?) => {
      const { body } = await send('post', '/graphql', user).send({ query });
      return body.errors?.[0].extensions.code ?? Object.values(body.data)[0];
    };
    const postOf = async (user) => (await send('post', '/posts', user).expect(201)).body.id;

    beforeAll(async () => {
      for (const [name, user] of Object.entries(USERS)) tokens[name] = await tokenOf(user);
      const imports = [
        load(`./${setUp}-app.module.js`).AppModule,
        GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true }),
        HttpServerModule.forRoot(),
      ];
      const configure = load('./api-docs.js').serveApiDocs;
      ({ app, url } = await startApp(adapter, { imports }, { configure }));
    });
    afterAll(() => app.close());

    it('has a feed that anybody may read, and that is personal when signed in', async () => {
      await send('get', '/posts').expect(200, ['latest']);
      await send('get', '/posts', 'reader').expect(200, ['followed by 4']);
      await send('get', '/posts', 'forger').expect(401);
      expect(await graphql('{ feed }')).toEqual(['latest']);
      expect(await graphql('{ feed }', 'reader')).toEqual(['followed by 4']);
      expect(await graphql('{ feed }', 'forger')).toBe('UNAUTHENTICATED');
    });

    it('lets authors alone write', async () => {
      await send('post', '/posts').expect(401);
      await send('post', '/posts', 'forger').expect(401);
      await send('post', '/posts', 'reader').expect(403);
      await send('post', '/posts', 'ada').expect(201);
    });

    it.each(['ada', 'moderator'])("lets %s delete ada's post, and nobody else", async (user) => {
      const path = `/posts/${await postOf('ada')}`;
      await send('delete', path).expect(401);
      await send('delete', path, 'forger').expect(401);
      await send('delete', path, 'bo').expect(403);
      await send('delete', path, user).expect(200);
      await send('delete', path, user).expect(404);

      const mutation = `mutation { removePost(id: "${await postOf('ada')}") }`;
      expect(await graphql(mutation)).toBe('UNAUTHENTICATED');
      expect(await graphql(mutation, 'bo')).toBe('PERMISSION_DENIED');
      expect(await graphql(mutation, user)).toBe(true);
    });

    it('shows its rules in the report and in the OpenAPI document', async () => {
      const rules = [{ resource: 'posts', bits: [0], needs: 'all' }];
      const routes = app.get(AccessReport).routes();
      expect(routes.map((route) => [route.handler, route.optionalAuth, route.rules])).toEqual([
        ['PostsController.feed', true, []],
        ['PostsController.create', undefined, rules],
        ['PostsController.remove', undefined, []],
        ['PostsResolver.feed', true, []],
        ['PostsResolver.removePost', undefined, []],
      ]);
      expect((await send('get', '/docs-json')).body.paths).toMatchObject({
        '/posts': {
          get: { security: [{ bearer: [] }, {}] },
          post: { security: [{ bearer: [] }], 'x-permissions': rules },
        },
        '/posts/{id}': { delete: { security: [{ bearer: [] }] } },
      });
    });
  });
});

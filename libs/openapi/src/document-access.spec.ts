import {
  All,
  Body,
  Controller,
  Delete,
  Get,
  Param,
  Post,
  UseGuards,
  Version,
  VersioningType,
} from '@nestjs/common';
import { APP_GUARD, NestFactory } from '@nestjs/core';
import {
  ApiForbiddenResponse,
  ApiOperation,
  ApiProperty,
  ApiSecurity,
  ApiUnauthorizedResponse,
  DocumentBuilder,
  SwaggerModule,
} from '@nestjs/swagger';
import { ThrottlerGuard, ThrottlerModule } from '@nestjs/throttler';
import Ajv from 'ajv';
import { IsString } from 'class-validator';
import { Test } from 'supertest';
import { FirebaseAuthModule } from 'nest-keel/firebase';
import { HttpServerModule } from 'nest-keel/http-server';
import { documentAccess } from 'nest-keel/openapi';
import {
  OptionalAuth,
  Public,
  RbacModule,
  RequireAnyPermission,
  RequirePermission,
} from 'nest-keel/rbac';
import { StaticPermissionProvider } from 'nest-keel/testing';
import { ValidationModule } from 'nest-keel/validation';
import { ADAPTERS, startApp } from '#test/app';

class NewPost {
  @ApiProperty() @IsString() title: string;
}

@Controller()
class Posts {
  @Public() @Get('about') about() {}
  @Get('pages/:name') page(@Param('name') _name: string) {}
  @OptionalAuth() @Get('feed') feed() {}
  @Get('me') me() {}
  @RequirePermission('posts', 0) @Post('posts') create(@Body() _post: NewPost) {}
  @ApiOperation({ description: 'For good.' })
  @RequirePermission('posts', 0, 1)
  @RequireAnyPermission('site', 2, 3)
  @Delete('posts/:id')
  remove(@Param('id') _id: number) {}
}

const verify = async (uid) => (uid === 'bad' ? Promise.reject(new Error('bad')) : { uid });
const firebase = (options = {}) =>
  FirebaseAuthModule.forRoot({ verifier: { verify, verifySessionCookie: verify }, ...options });
const rbac = () =>
  RbacModule.forRoot({
    provider: new StaticPermissionProvider({ ada: { posts: [0, 1], site: [3] } }),
    identityFrom: () => undefined,
  });
const BEARER = { bearer: [] };

const apps = [];
afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));

async function documented(
  metadata,
  { adapter = 'express', outline = new DocumentBuilder(), configure, ...options } = {},
) {
  const { app, url } = await startApp(adapter, metadata, { configure });
  apps.push(app);
  const document = documentAccess(app, SwaggerModule.createDocument(app, outline.build(), options));
  return { app, url, document, paths: document.paths };
}

/** Each operation as `METHOD path`, with what `pick` takes of it. */
const table = (paths, pick) =>
  Object.fromEntries(
    Object.entries(paths).flatMap(([path, item]) =>
      Object.entries(item).map(([method, operation]) => [`${method} ${path}`, pick(operation)]),
    ),
  );
const statusesOf = ({ responses }) => Object.keys(responses).map(Number);

describe.each(ADAPTERS)('on %s', (adapter) => {
  it.each([
    [undefined, 400],
    ['json', 400],
    ['problem', 400],
    ['nest', 400],
  ])('documents the real replies of the format %s, with status %i', async (errorFormat, status) => {
    const imports = [
      firebase({ publicPaths: ['/pages/*'] }),
      rbac(),
      ValidationModule.forRoot(status === 400 ? {} : { status }),
      ...(errorFormat ? [HttpServerModule.forRoot({ errorFormat })] : []),
    ];
    const { url, document, paths } = await documented(
      { imports, controllers: [Posts] },
      { adapter },
    );
    const seen = new Set();
    for (const [path, item] of Object.entries(paths)) {
      for (const [method, { security, responses }] of Object.entries(item)) {
        for (const token of [undefined, 'bad', 'bo', 'ada']) {
          const reply = await new Test(url, method, path.replace(/\{.*\}/, 'x'))
            .set(token ? { authorization: `Bearer ${token}` } : {})
            .send(method === 'post' ? { title: 7 } : undefined);
          const admitsAnybody = security.length === 0 || security.some((way) => !way.bearer);
          if (!token) expect([path, reply.status === 401]).toEqual([path, !admitsAnybody]);
          expect(responses).toHaveProperty(`${reply.status}`);
          if (reply.ok) continue;
          seen.add(reply.status);
          const name = responses[reply.status].content[reply.type].schema.$ref.split('/').at(-1);
          const schema = { ...document.components.schemas[name], additionalProperties: false };
          const ajv = new Ajv();
          ajv.validate(schema, reply.body);
          expect(ajv.errors).toBeNull();
        }
      }
    }
    expect(seen).toEqual(new Set([status, 401, 403]));
  });

  it('finds the route behind each spelling of a path', async () => {
    const paths = ['', 'a/:id', 'b/:from-:to', 'c/*'].concat(
      adapter === 'express'
        ? ['d/*rest', 'e{/:id}', 'f/{*rest}', 'g\\:run', 'h/(.*)', 'c/:id']
        : ['d/:id(^\\d+)', 'g::run'],
    );
    const controllers = paths.map((path, bit) => {
      @Controller()
      class Routes {
        @RequirePermission('posts', bit) @Get(path) get() {}
      }
      return Routes;
    });
    for (const ignoreGlobalPrefix of [false, true]) {
      const result = await documented(
        { imports: [rbac()], controllers },
        { adapter, ignoreGlobalPrefix, configure: (app) => app.setGlobalPrefix('api') },
      );
      const bits = table(result.paths, (operation) => operation['x-permissions']?.[0].bits[0]);
      expect(Object.values(bits)).toEqual([...paths.keys()]);
    }
  });
});

it('gives each route its security, permissions and errors, and can be repeated', async () => {
  const imports = [firebase({ publicPaths: ['/pages/*'] }), rbac()];
  const { app, document, paths } = await documented({ imports, controllers: [Posts] });
  expect(table(paths, (operation) => [operation.security, statusesOf(operation)])).toEqual({
    'get /about': [[], [200]],
    'get /pages/{name}': [[], [200, 400]],
    'get /feed': [
      [BEARER, {}],
      [200, 401],
    ],
    'get /me': [[BEARER], [200, 401]],
    'post /posts': [[BEARER], [201, 400, 401, 403]],
    'delete /posts/{id}': [[BEARER], [200, 400, 401, 403]],
  });
  expect(paths['/posts/{id}'].delete).toMatchObject({
    description:
      'For good.\n\nRequires permissions 0, 1 on `posts`, and one of permissions 2, 3 on `site`.',
    'x-permissions': [
      { resource: 'posts', bits: [0, 1], needs: 'all' },
      { resource: 'site', bits: [2, 3], needs: 'any' },
    ],
  });
  expect(document.components.securitySchemes).toEqual({
    bearer: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' },
  });
  const before = JSON.stringify(document);
  expect(JSON.stringify(documentAccess(app, document))).toBe(before);
});

it.each([
  [
    'global requirement',
    [],
    (it) => it.addBasicAuth().addApiKey({}, 'key').addSecurityRequirements('key'),
    ['key'],
  ],
  ['schemes', [], (it) => it.addBasicAuth().addApiKey({}, 'key'), ['basic', 'key']],
  [
    'Bearer scheme alone under Firebase',
    [firebase()],
    (it) => it.addBasicAuth().addBearerAuth(undefined, 'id'),
    ['id'],
  ],
  [
    'Bearer scheme and the cookie',
    [firebase({ sessionCookie: { name: 's' } })],
    (it) => it.addBearerAuth(),
    ['bearer', 'cookie'],
  ],
])("uses the document's own %s", async (_, auth, declare, names) => {
  const { paths, document } = await documented(
    { imports: [...auth, rbac()], controllers: [Posts] },
    { outline: declare(new DocumentBuilder()) },
  );
  expect(paths['/posts'].post.security).toEqual(names.map((name) => ({ [name]: [] })));
  expect(Object.keys(document.components.securitySchemes)).toEqual(expect.arrayContaining(names));
  expect(paths['/about'].get.security).toEqual([]);
});

it('keeps what the application declared, and fills in a missing schema', async () => {
  class NestErrorBody {
    @ApiProperty() mine: string;
  }
  @Controller()
  class Declared {
    @Public() @ApiSecurity('key') @Post('hook') hook() {}
    @ApiForbiddenResponse({ description: 'Not the owner' })
    @ApiUnauthorizedResponse({ type: NestErrorBody })
    @Get('own')
    own() {}
    @ApiForbiddenResponse({ example: { message: 'No' } })
    @ApiUnauthorizedResponse({ content: { 'text/html': {} } })
    @Get('example')
    example() {}
  }
  const { paths } = await documented({ imports: [firebase()], controllers: [Declared] });
  const of = (name) => ({
    'application/json': { schema: { $ref: `#/components/schemas/${name}` } },
  });
  expect(paths['/hook'].post.security).toEqual([{ key: [] }]);
  expect(paths['/own'].get.responses).toMatchObject({
    401: { content: of('NestErrorBody') },
    403: { description: 'Not the owner', content: of('KeelNestErrorBody') },
  });
  const { responses } = paths['/example'].get;
  expect(responses[403].content).toMatchObject(of('KeelNestErrorBody'));
  expect(responses[403].content['application/json'].example).toEqual({ message: 'No' });
  expect(responses[401].content).toEqual({ 'text/html': {} });
});

it('takes a route for open if no guard could authenticate it', async () => {
  class Limiter extends ThrottlerGuard {}
  @Controller()
  class Mixed {
    @Get('open') open() {}
    @UseGuards({ canActivate: () => false }) @Get('guarded') guarded() {}
    @RequirePermission('posts', 0) @All('any') any() {}
  }
  const { paths } = await documented({
    imports: [firebase({ global: false }), rbac(), ThrottlerModule.forRoot([{ ttl: 1, limit: 9 }])],
    providers: [{ provide: APP_GUARD, useClass: Limiter }],
    controllers: [Mixed],
  });
  expect(table(paths, ({ security }) => security)).toMatchObject({
    'get /open': [],
    'get /guarded': [BEARER],
    'get /any': [BEARER],
    'put /any': [BEARER],
  });
});

it.each([
  [{ type: VersioningType.URI }, { 'get /v1': [], 'get /v2': [BEARER] }],
  [{ type: VersioningType.HEADER, header: 'v' }, { 'get /': [BEARER] }],
])('tells versions apart under %j', async (versioning, expected) => {
  @Controller()
  class Versions {
    @Version('1') @Public() @Get() old() {}
    @Version('2') @Get() current() {}
  }
  const { paths } = await documented(
    { imports: [firebase()], controllers: [Versions] },
    { configure: (app) => app.enableVersioning(versioning), operationIdFactory: (_, name) => name },
  );
  expect(table(paths, ({ security }) => security)).toEqual(expected);
});

it('works before init in an application with none of our modules, and refuses bad arguments', async () => {
  @Controller()
  class Plain {
    @Post() create(@Body() _post: NewPost) {}
  }
  const exit = jest.spyOn(process, 'exit').mockImplementation();
  const app = await NestFactory.create(
    { module: class Root {}, controllers: [Plain] },
    { logger: false },
  );
  apps.push(app);
  const outline = new DocumentBuilder().build();
  const { paths } = documentAccess(app, SwaggerModule.createDocument(app, outline));
  expect(statusesOf(paths['/'].post)).toEqual([201, 400]);
  expect(exit).not.toHaveBeenCalled();
  expect(() => documentAccess(app, outline)).toThrow('the result of SwaggerModule.createDocument');
  expect(() => documentAccess(outline, app)).toThrow('app must be a Nest application');
});

import { request } from 'node:http';
import compress from '@fastify/compress';
import multipart from '@fastify/multipart';
import {
  Body,
  Catch,
  ClassSerializerInterceptor,
  Header,
  HttpCode,
  HttpException,
  Injectable,
  Redirect,
  Req,
  Res,
  Scope,
  UploadedFile,
  UseFilters,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { APP_INTERCEPTOR, Reflector } from '@nestjs/core';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { FileInterceptor } from '@nestjs/platform-express';
import { Exclude } from 'class-transformer';
import compression from 'compression';
import jwt from 'jsonwebtoken';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { map } from 'rxjs';
import { HttpServerModule, RequestContextModule, toHttpException } from 'nest-keel/http-server';
import { currentIdempotencyKey, Idempotent, MemoryIdempotencyStore } from 'nest-keel/idempotency';
import { Identity, setIdentity } from 'nest-keel/rbac';
import { ADAPTERS } from '#test/app';
import { createGate, expectReplay, ordersController, useApps } from './idempotency.fixture.js';

class Account {
  name = 'Ada';
  @Exclude() password = 'secret';
}

@Injectable()
class Envelope {
  intercept(_context, next) {
    return next.handle().pipe(map((data) => ({ data })));
  }
}

@Injectable()
class JwtStrategy extends PassportStrategy(Strategy) {
  constructor() {
    super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: 'test' });
  }
  validate(claims) {
    return claims;
  }
}

class CardDeclined extends Error {}

@Catch()
class CatchAll {
  async catch(error, host) {
    await new Promise(setImmediate);
    const known = toHttpException(error).getStatus();
    const status = error instanceof CardDeclined ? 402 : known;
    host.switchToHttp().getResponse().status(status).send({ ok: false, at: Math.random() });
  }
}

const STACKS = ADAPTERS.flatMap((adapter) => [
  [adapter, 'with'] as const,
  [adapter, 'without'] as const,
]);

describe.each(STACKS)('on %s, %s HttpServerModule', (adapter, server) => {
  const start = useApps(adapter, () => (server === 'with' ? [HttpServerModule.forRoot()] : []));
  const passthrough = [Res({ passthrough: true })];

  const serializer = () => new ClassSerializerInterceptor(new Reflector());
  const provided = (scope) => ({
    providers: [Envelope, ClassSerializerInterceptor].map((useClass) => ({
      provide: APP_INTERCEPTOR,
      useClass,
      scope,
    })),
  });
  const both = () => UseInterceptors(Envelope, ClassSerializerInterceptor);

  it.each([
    ['above it', { decorators: [both(), Idempotent()] }],
    ['below it', { decorators: [Idempotent(), both()] }],
    ['on the controller', { onClass: both() }],
    ['provided globally', provided(Scope.DEFAULT)],
    ['provided for each request', provided(Scope.REQUEST)],
    [
      'set in main.ts',
      { configure: (app) => app.useGlobalInterceptors(new Envelope(), serializer()) },
    ],
  ])('neither replays nor stores what interceptors %s hid', async (_, setup) => {
    const store = new MemoryIdempotencyStore();
    const keep = jest.spyOn(store, 'keep');
    const controller = ordersController(() => new Account(), setup.decorators);
    setup.onClass?.(controller);
    const { post } = await start(controller, { ...setup, options: { store } });
    const first = await post('k');
    expect(first.text).toBe('{"data":{"name":"Ada"}}');
    expectReplay(await post('k'), first);
    expect(JSON.stringify(keep.mock.calls)).toMatch(/^(?!.*secret).*Ada/);
  });

  it("replays what a catch-all filter made of an error, and gives it the refusals' statuses", async () => {
    const handle = jest.fn(() => Promise.reject(new CardDeclined('secret')));
    const decorators = [Idempotent({ required: true }), UseFilters(CatchAll)];
    const { post } = await start(ordersController(handle, decorators));
    const first = await post('k');
    expect(first.status).toBe(402);
    expectReplay(await post('k'), first);
    expect((await post(undefined)).status).toBe(400);
    expect((await post('k', { json: { a: 1 } })).status).toBe(422);
    expect(handle).toHaveBeenCalledTimes(1);
  });

  it('replays @HttpCode and @Header', async () => {
    const decorators = [HttpCode(204), Idempotent(), Header('X-Version', '2')];
    const { post } = await start(ordersController(() => {}, decorators));
    const first = await post('k');
    const repeat = await post('k');
    expectReplay(repeat, first);
    expect(repeat).toMatchObject({ status: 204, headers: { 'x-version': '2' } });
  });

  it('replays a @Redirect, and an error in place of one', async () => {
    const handle = ({ url }) => {
      if (!url) throw new HttpException('Declined', 402);
      return { url: `${url}/${Math.random()}`, statusCode: 303 };
    };
    const { post } = await start(ordersController(handle, [Redirect('/'), Idempotent()], [Body()]));
    for (const [json, status] of [
      [{ url: '/paid' }, 303],
      [{}, 402],
    ] as const) {
      const first = await post(`k${status}`, { json });
      const repeat = await post(`k${status}`, { json });
      expectReplay(repeat, first);
      expect([repeat.status, repeat.headers.location]).toEqual([status, first.headers.location]);
    }
  });

  it('replays the status and safe headers of @Res({ passthrough }), and no cookie', async () => {
    const handle = (reply) => {
      reply.status(202).header('Location', '/orders/1').header('Content-Type', 'text/csv');
      reply.header('Set-Cookie', 'session=secret').header('X-Token', 'secret');
      return 'a,b';
    };
    const { post } = await start(ordersController(handle, [Idempotent()], passthrough));
    const first = await post('k');
    const repeat = await post('k');
    expectReplay(repeat, first);
    expect(first.headers['set-cookie']).toBe('session=secret');
    expect(repeat).toMatchObject({ status: 202, headers: { location: '/orders/1' } });
    expect(JSON.stringify(repeat)).not.toContain('secret');
  });

  it('compresses a replay for its own caller', async () => {
    const long = 'x'.repeat(5_000);
    const handle = ({ fail }) => (fail ? Promise.reject(new HttpException(long, 402)) : { long });
    const { post } = await start(ordersController(handle, [Idempotent()], [Body()]), {
      configure: (app) => (adapter === 'express' ? app.use(compression()) : app.register(compress)),
    });
    for (const fail of [false, true]) {
      const send = (encoding) =>
        post(`k${fail}`, { json: { fail }, headers: { 'accept-encoding': encoding } });
      const [first, plain, packed] = [
        await send('gzip'),
        await send('identity'),
        await send('gzip'),
      ];
      expect(first.text).toContain(long);
      expectReplay(plain, first);
      expectReplay(packed, first);
      expect(plain.headers['content-encoding']).toBeUndefined();
      if (!fail)
        expect([first, packed].map((it) => it.headers['content-encoding'])).toEqual([
          'gzip',
          'gzip',
        ]);
    }
  });

  describe('callers', () => {
    const numbered = (decorators?) => {
      let runs = 0;
      return ordersController(() => `${++runs}`, decorators);
    };
    async function answersTo(post, callers) {
      const texts: string[] = [];
      for (const headers of callers) {
        const { status, text } = await post('k', { headers });
        texts.push(status === 201 ? text : `status ${status}`);
      }
      return texts;
    }

    it("are told apart by Passport's user, after its guard, whatever their token", async () => {
      const bearer = (claims) => ({ authorization: `Bearer ${jwt.sign(claims, 'test')}` });
      const controller = numbered([UseGuards(AuthGuard('jwt')), Idempotent()]);
      const { post } = await start(controller, { providers: [JwtStrategy] });
      const callers = [
        bearer({ sub: 'a' }),
        bearer({ sub: 'b' }),
        bearer({ sub: 'a', jti: '2' }),
        {},
      ];
      expect(await answersTo(post, callers)).toEqual(['1', '2', '1', 'status 401']);
    });

    it('are told apart by the tenant and uid of their identity', async () => {
      const canActivate = (context) => {
        const { uid, tenant } = context.switchToHttp().getRequest().headers;
        setIdentity(new Identity({ uid, tenantId: tenant }));
        return true;
      };
      const controller = numbered([Idempotent(), UseGuards({ canActivate })]);
      const { post } = await start(controller, { imports: [RequestContextModule] });
      const callers = [{ uid: 'a' }, { uid: 'b' }, { uid: 'a', tenant: 't' }, { uid: 'a' }];
      expect(await answersTo(post, callers)).toEqual(['1', '2', '3', '1']);
    });

    it('are told apart by the scope option and by their credentials', async () => {
      const options = { scope: ({ headers }) => headers.shop };
      const { post } = await start(numbered(), { options });
      const callers = [{ shop: 'a' }, { shop: 'b' }, { authorization: 'a' }, {}, { cookie: 'a=1' }];
      expect(await answersTo(post, callers)).toEqual(['1', '2', '3', '4', 'status 422']);
    });
  });

  describe('an upload', () => {
    const startUploads = (options?) => {
      const handle = jest.fn(async (given) => {
        const bytes = given.buffer ?? (await (await given.file()).toBuffer());
        return { size: bytes.length, key: currentIdempotencyKey() };
      });
      const started =
        adapter === 'express'
          ? start(
              ordersController(
                handle,
                [Idempotent(), UseInterceptors(FileInterceptor('file'))],
                [UploadedFile()],
              ),
              { options },
            )
          : start(ordersController(handle, [Idempotent()], [Req()]), {
              options,
              configure: (app) => app.register(multipart),
            });
      return started.then((app) => ({ ...app, handle }));
    };
    const form = (content, note = 'n') => {
      const body = new FormData();
      body.set('note', note);
      body.set('file', new Blob([content]), 'a.txt');
      return { body };
    };
    const content = 'x'.repeat(300_000);

    it('is compared by its content, whatever its boundary', async () => {
      const { post, handle } = await startUploads();
      const first = await post('k', form(content));
      expect(first.text).toBe('{"size":300000,"key":"k"}');
      expectReplay(await post('k', form(content)), first);
      for (const other of [
        form(`${content.slice(1)}y`),
        form(content + content),
        form(content, 'm'),
      ]) {
        expect((await post('k', other)).status).toBe(422);
      }
      expect(handle).toHaveBeenCalledTimes(1);
    });

    it('frees its key when it breaks off', async () => {
      const store = new MemoryIdempotencyStore();
      const claimed = createGate();
      const claim = store.claim.bind(store);
      store.claim = (...args) => claim(...args).finally(() => void claimed.pass());
      const { url, postUntilSettled } = await startUploads({ store });
      const headers = { 'idempotency-key': 'k', 'content-type': 'multipart/form-data; boundary=b' };
      const broken = request(`${url}/orders`, { method: 'POST', headers }).on('error', () => {});
      broken.write('--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\nxx');
      await claimed.reached;
      broken.destroy();
      expect(await postUntilSettled('k', form('x'))).toMatchObject({
        status: 201,
        isReplay: false,
      });
    });
  });
});

import { ApolloDriver } from '@nestjs/apollo';
import { All, Catch, Controller, Get, HttpException, UseGuards } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { GraphQLModule, Mutation, Query, Resolver } from '@nestjs/graphql';
import request from 'supertest';
import { AppError } from 'nest-keel/errors';
import { IdentityGuard } from 'nest-keel/firebase';
import { HttpServerModule } from 'nest-keel/http-server';
import { CurrentIdentity, currentIdentity, OptionalAuth, Public } from 'nest-keel/rbac';
import { ADAPTERS } from '#test/app';
import { useFirebase } from '../firebase.fixture.js';
import { SdkVerifier } from '../sdk/sdk-verifier.js';

@Controller()
class Pages {
  @All('me') me() {
    return { uid: currentIdentity().uid };
  }
  @OptionalAuth() @All('feed') feed(@CurrentIdentity() identity) {
    return { uid: identity?.uid ?? null };
  }
  @OptionalAuth() @UseGuards(IdentityGuard) @Get('second-alone') secondAlone() {}
}

@Resolver()
class Resolvers {
  @Query(() => String) me() {
    return currentIdentity().uid;
  }
  @Mutation(() => String) save() {
    return currentIdentity().uid;
  }
}

@Catch()
class CatchAll {
  catch(error, host) {
    const status = error instanceof HttpException ? error.getStatus() : 500;
    host.switchToHttp().getResponse().status(status).send({ code: error.code });
  }
}

const ALLOWED = 'https://admin.example.com';
const OTHER = 'https://other.example.com';
const INVALID_TOKEN = 'Bearer error="invalid_token"';

describe.each(ADAPTERS)('credentials on %s', (adapter) => {
  const bench = useFirebase(adapter);
  const sessionCookie = { name: '__session', allowedOrigins: [ALLOWED] };
  const start = (options = {}, metadata = {}) =>
    bench.boot({ sessionCookie, ...options }, { controllers: [Pages], ...metadata });
  const cookieOf = (uid, claims?) => ({
    cookie: `__session=${bench.firebase.mintSessionCookie(uid, claims)}`,
  });

  it('are optional under @OptionalAuth(), also on a public path, but never bad', async () => {
    const { get } = await start({ publicPaths: ['/feed'] });
    await get('/feed').expect(200, { uid: null });
    await get('/feed')
      .set({ authorization: '', cookie: 'a=1; __session=' })
      .expect(200, { uid: null });
    await get('/feed', bench.firebase.mint('ada')).expect(200, { uid: 'ada' });
    await get('/feed').set(cookieOf('bo')).expect(200, { uid: 'bo' });
    await get('/feed')
      .set(cookieOf('bo', { exp: 1 }))
      .expect(401);
    for (const authorization of [
      'Bearer bad',
      'Bearer',
      'Basic YTpi',
      bench.firebase.mint('ada'),
    ]) {
      await get('/feed').set({ authorization }).expect(401);
    }
    const local = await start({ global: false });
    await local.get('/second-alone').expect(200);
    await local.get('/second-alone', 'unverified').expect(401);
  });

  it('cannot be both optional and unread, also without RbacModule', async () => {
    @Controller()
    class Both {
      @Public() @OptionalAuth() @Get() read() {}
    }
    await expect(start({}, { controllers: [Both] })).rejects.toThrow('@OptionalAuth on Both.read');
  });

  it.each([
    ['no filter', {}],
    ['HttpServerModule', { imports: [HttpServerModule.forRoot()] }],
    ["the application's filter", { providers: [{ provide: APP_FILTER, useClass: CatchAll }] }],
  ])('get their status and challenge under %s', async (_, metadata) => {
    const enricher = { enrich: () => Promise.reject(AppError.permissionDenied()) };
    const { get } = await start({ enricher }, metadata);
    const answerTo = async (sent) => {
      const { status, headers } = await sent;
      return [status, headers['www-authenticate']];
    };
    bench.firebase.state = 'failing';
    expect(await answerTo(get('/me', bench.firebase.mint('ada')))).toEqual([503, undefined]);
    expect(await answerTo(get('/me').set(cookieOf('ada')))).toEqual([503, undefined]);
    bench.firebase.state = 'up';
    expect(await answerTo(get('/me'))).toEqual([401, 'Bearer']);
    expect(await answerTo(get('/me').set('cookie', '__session=bad'))).toEqual([401, 'Bearer']);
    expect(await answerTo(get('/me', bench.firebase.mint('ada', { exp: 1 })))).toEqual([
      401,
      INVALID_TOKEN,
    ]);
    expect(await answerTo(get('/me', bench.firebase.mint('ada')))).toEqual([403, undefined]);
  });

  it('may be a session cookie, which is cached and never passes as an ID token', async () => {
    const verify = jest.spyOn(SdkVerifier.prototype, 'verifySessionCookie');
    const { get } = await start();
    const [session, token] = [bench.firebase.mintSessionCookie('ada'), bench.firebase.mint('bo')];
    for (const cookie of [
      `__session=${session}`,
      `a=%zz; x__session=1;__session="${session}"; b`,
    ]) {
      await get('/me').set({ cookie }).expect(200, { uid: 'ada' });
    }
    expect(verify).toHaveBeenCalledTimes(1);
    const cookie = `__session=${session}`;
    await get('/me', token).set({ cookie }).expect(200, { uid: 'bo' });
    await get('/me', 'bad').set({ cookie }).expect(401);
    await get('/me').set({ cookie, authorization: 'Bearer' }).expect(401);
    await get('/me').set({ cookie, authorization: 'Basic YTpi' }).expect(200, { uid: 'ada' });
    await get('/me', session).expect(401);
    await get('/me').set('cookie', `__session=${token}`).expect(401);
    await (await start({ sessionCookie: undefined })).get('/me').set({ cookie }).expect(401);
  });

  it('hold a cookie to checkRevoked and tenantId', async () => {
    const { get } = await start({ checkRevoked: true, tenantId: 'acme' });
    const cookie = cookieOf('cy', { firebase: { tenant: 'acme' } });
    await get('/me').set(cookie).expect(200);
    await get('/me').set(cookieOf('cy')).expect(401);
    bench.firebase.revokeTokens('cy');
    await get('/me').set(cookie).expect(401);
  });

  it('are refused as a cookie that another site sends to change something', async () => {
    const imports = [GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true })];
    const { url } = await start({}, { imports, providers: [Resolvers] });
    const cookie = cookieOf('ada');
    for (const [site, origin, status] of [
      ['same-origin', OTHER, 200],
      ['none', undefined, 200],
      ['cross-site', ALLOWED, 200],
      ['cross-site', OTHER, 403],
      ['cross-site', undefined, 403],
      ['cross-site', url, 403],
      ['same-site', OTHER, 403],
      ['unheard-of', undefined, 403],
      [undefined, undefined, 200],
      [undefined, url, 200],
      [undefined, ALLOWED, 200],
      [undefined, `${ALLOWED}.example.net`, 403],
      [undefined, 'http://127.0.0.1', 403],
      [undefined, 'null', 403],
    ]) {
      const headers = {
        ...cookie,
        ...(site && { 'sec-fetch-site': site }),
        ...(origin && { origin }),
      };
      const post = await request(url).post('/me').set(headers);
      const { body } = await request(url)
        .post('/graphql')
        .set(headers)
        .send({ query: 'mutation { save }' });
      expect([site, origin, post.status, body.data]).toEqual([
        site,
        origin,
        status,
        status === 200 ? { save: 'ada' } : null,
      ]);
    }
    const crossSite = { ...cookie, 'sec-fetch-site': 'cross-site', origin: OTHER };
    for (const method of ['put', 'patch', 'delete'])
      await request(url)[method]('/feed').set(crossSite).expect(403);
    for (const method of ['get', 'head'])
      await request(url)[method]('/me').set(crossSite).expect(200);
    await request(url)
      .post('/me')
      .set(crossSite)
      .auth(bench.firebase.mint('bo'), { type: 'bearer' })
      .expect(200);
  });

  it.each([
    [{ sessionCookie: true }, 'sessionCookie must be an object'],
    [{ sessionCookie: {} }, 'sessionCookie.name must be given'],
    [{ sessionCookie: { name: 'a b' } }, 'must be a cookie name'],
    [{ sessionCookie: { name: 's', origins: [] } }, 'has no "origins"'],
    ...['*', 'null', `${ALLOWED}/`, 'https://*.example.com', 'example.com:80'].map((origin) => [
      { sessionCookie: { name: 's', allowedOrigins: [origin] } },
      'each of sessionCookie.allowedOrigins must be like',
    ]),
    [{ verifier: { verify() {} } }, 'must have a method verifySessionCookie'],
  ])('need other options than %j', (options, message) =>
    expect(start(options)).rejects.toThrow(message),
  );
});

import { Logger } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { runInContext } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { FirebaseAuthGuard, IdentityGuard } from 'nest-keel/firebase';
import { currentIdentity, Identity, OptionalAuth, Public } from 'nest-keel/rbac';
import { MemorySink } from '#test/logs';
import { toSettings } from '../firebase-auth.settings.js';
import { TokenChecker } from '../tokens/token-checker.js';
import { credentialsOf } from './credentials.js';
import { publicPathTest } from './public-paths.js';
import { requestAuth } from './request-auth.js';

class Routes {
  closed() {}
  @Public() open() {}
  @OptionalAuth() optional() {}
}

const ALLOWED = 'https://admin.example.com';
const sessionCookie = { name: 's', allowedOrigins: [ALLOWED] };
const GOOD = { authorization: 'Bearer good' };
const BAD = { authorization: 'Bearer bad' };
const INVALID_TOKEN = 'Bearer error="invalid_token"';

describe('credentialsOf', () => {
  const idToken = { kind: 'idToken', token: 't' };
  const session = { kind: 'sessionCookie', token: 'c' };

  it.each([
    [{ authorization: 'bEARER   t ' }, idToken],
    [{ authorization: 'Bearer t', cookie: 's=c' }, idToken],
    [{ authorization: 'Bearer', cookie: 's=c' }, undefined],
    [{ authorization: 'Bearert' }, undefined],
    [{ authorization: 'Not Bearer t' }, undefined],
    [{ authorization: 'Basic YTpi', cookie: 'a=1; s=c' }, session],
    [{ cookie: 's="c"' }, session],
    [{ cookie: 's=a"c"' }, { ...session, token: 'a"c"' }],
    [{ cookie: 's="c"a' }, { ...session, token: '"c"a' }],
    [{ cookie: 's=""' }, undefined],
    [{ cookie: 'other=c' }, undefined],
    [{}, undefined],
  ])('reads %j as %j', (headers, credentials) => {
    expect(credentialsOf({ headers }, { sessionCookie })).toEqual(credentials);
  });

  it('reads no cookie without the option sessionCookie', () => {
    expect(credentialsOf({ headers: { cookie: 's=c' } }, {})).toBeUndefined();
  });
});

describe('FirebaseAuthGuard', () => {
  let guard: FirebaseAuthGuard, verify, response;
  beforeEach(() => {
    jest.spyOn(Logger.prototype, 'error').mockImplementation();
    verify = jest.fn(async (token) => {
      if (token === 'good') return { uid: 'ada', exp: Date.now() / 1000 + 60 };
      throw token === 'outage' ? AppError.unavailable() : new Error('bad');
    });
    const verifier = { verify, verifySessionCookie: verify };
    const settings = toSettings({ verifier, sessionCookie, publicPaths: ['/docs'] }, {});
    const checker = new TokenChecker(settings, verifier, new MemorySink());
    guard = new FirebaseAuthGuard(settings, checker, new ModulesContainer());
    response = { setHeader: (name, value) => (response[name] = value) };
  });
  afterEach(() => jest.restoreAllMocks());

  function contextOf(headers, { route = 'closed', url = '/', type = 'http' } = {}) {
    const req = { method: 'POST', url, route: { path: url }, headers };
    const args = type === 'graphql' ? [{}, response, { req }, {}] : [req, response];
    const context = new ExecutionContextHost(args, Routes, Routes.prototype[route]);
    context.setType(type);
    return context;
  }
  const inRequest = (work) => runInContext({ requestId: 'r' }, work);
  const statusOf = (headers, call?) =>
    inRequest(async () => (await guard.canActivate(contextOf(headers, call))) && 200).catch(
      (error) => error.getStatus(),
    );

  it.each([
    [GOOD, 200, undefined],
    [{}, 401, 'Bearer'],
    [BAD, 401, INVALID_TOKEN],
    [{ cookie: 's=bad' }, 401, 'Bearer'],
    [{ authorization: 'Bearer outage' }, 503, undefined],
    [{ cookie: 's=good' }, 200, undefined],
    [{ cookie: 's=good', origin: ALLOWED }, 200, undefined],
    [{ ...GOOD, 'sec-fetch-site': 'cross-site' }, 200, undefined],
  ])('answers %j with %i and the challenge %p', async (headers, status, challenge) => {
    expect([await statusOf(headers), response['WWW-Authenticate']]).toEqual([status, challenge]);
  });

  it('refuses a cross-site write with the cookie, before it verifies anything', () => {
    const context = contextOf({ cookie: 's=good', 'sec-fetch-site': 'cross-site' });
    expect(() => inRequest(() => guard.canActivate(context))).toThrow(
      expect.objectContaining({ status: 403, message: expect.stringContaining('cross-site') }),
    );
    expect(verify).not.toHaveBeenCalled();
  });

  it.each([
    [BAD, { route: 'open' }, 200],
    [BAD, { url: '/docs' }, 200],
    [{}, { route: 'optional' }, 200],
    [{ authorization: 'Basic YTpi' }, { route: 'optional' }, 401],
    [{ cookie: 's=bad' }, { route: 'optional' }, 401],
    [BAD, { route: 'optional', url: '/docs' }, 401],
    [GOOD, { type: 'graphql' }, 200],
    [{}, { type: 'graphql', url: '/docs' }, 401],
    [GOOD, { type: 'ws' }, 401],
    [BAD, { type: 'ws', route: 'optional' }, 200],
  ])('answers %j on %j with %i', async (headers, call, status) => {
    expect(await statusOf(headers, call)).toBe(status);
  });

  it('sets no challenge over GraphQL, or on a reply that has been sent', async () => {
    expect(await statusOf(BAD, { type: 'graphql' })).toBe(401);
    response.headersSent = true;
    expect(await statusOf(BAD)).toBe(401);
    expect(response['WWW-Authenticate']).toBeUndefined();
  });

  it('verifies once for all the fields of a request, and needs no promise for the next', async () => {
    const activate = () => guard.canActivate(contextOf(GOOD));
    expect(await inRequest(() => Promise.all([activate(), activate()]))).toEqual([true, true]);
    expect(inRequest(activate)).toBe(true);
    expect(verify).toHaveBeenCalledTimes(1);
  });
});

describe('IdentityGuard', () => {
  const enrich = jest.fn(
    (uid, _claims, { requestedTenant }) =>
      new Identity({ uid: `user-${uid}`, tenantId: requestedTenant }),
  );
  beforeEach(() => enrich.mockClear());

  /** Runs the guard twice in a request whose token held `claims`, and gives the identity it set. */
  function identify(claims, headers = {}, route = 'closed') {
    const enricher = { enrich };
    const settings = toSettings({ verifier: {}, enricher, tenantHeader: 'X-Tenant' }, {});
    const guard = new IdentityGuard(settings, enricher, new ModulesContainer());
    const context = new ExecutionContextHost([{ headers }], Routes, Routes.prototype[route]);
    return runInContext({ requestId: 'r' }, async () => {
      if (claims) requestAuth.set({ claims });
      expect([await guard.canActivate(context), await guard.canActivate(context)]).toEqual([
        true,
        true,
      ]);
      return currentIdentity();
    });
  }
  const ofAcme = { uid: 'ada', firebase: { tenant: 'acme' } };

  it("sets the enricher's identity, and asks for it once", async () => {
    expect(await identify(Promise.resolve({ uid: 'ada' }))).toMatchObject({ uid: 'user-ada' });
    expect(enrich).toHaveBeenCalledTimes(1);
  });

  it('answers 401 if no token was verified before it, unless the route is public', async () => {
    await expect(identify(undefined)).rejects.toMatchObject({ status: 401 });
    expect(await identify(undefined, {}, 'open')).toBeUndefined();
  });

  it.each([
    [ofAcme, 'acme', 'acme'],
    [ofAcme, '', undefined],
    [ofAcme, undefined, undefined],
    [{ uid: 'ada' }, 'other', 'other'],
  ])('lets the enricher judge %j with the tenant header %p', async (claims, header, tenantId) => {
    expect((await identify(claims, { 'x-tenant': header })).tenantId).toBe(tenantId);
  });

  it("answers 403 to a tenant header that is not the token's", async () => {
    await expect(identify(ofAcme, { 'x-tenant': 'other' })).rejects.toMatchObject({
      status: 403,
      message: 'The token belongs to another tenant',
    });
    expect(enrich).not.toHaveBeenCalled();
  });
});

describe('publicPaths', () => {
  const isOpen = (globs, url, path) => publicPathTest(globs)({ url, route: { path } });

  it.each([
    [['/docs'], '/docs', '/docs'],
    [['/docs'], '/docs/?next=//a;b', '/docs'],
    [['/docs/'], '/docs', '/docs'],
    [['/docs', '/'], '/', '/'],
    [['/files/*'], '/files/.well-known', '/files/:name'],
    [['/files/*'], '/files/...', '/files/:name'],
  ])('%j opens %s on the route %s', (globs, url, route) => {
    expect(isOpen(globs, url, route)).toBe(true);
  });

  it.each([
    [[], '/docs', '/docs'],
    [['/docs'], '/docs2', '/docs'],
    [['/users/login'], '/users/login', '/users/:id'],
    [['/**'], '/docs', undefined],
  ])('%j does not open %s on the route %s', (globs, url, route) => {
    expect(isOpen(globs, url, route)).toBe(false);
  });

  it.each([
    'a;b',
    'a#b',
    'a\\b',
    'a//b',
    '%2e',
    '%2E%2e/a',
    '.%2e/a',
    'a%2Fb',
    'a%5cb',
    '%25',
    '%00',
  ])('does not open /files/%s, which a proxy may read as another path', (rest) =>
    expect(isOpen(['/files/**'], `/files/${rest}`, '/files/*rest')).toBe(false),
  );
});

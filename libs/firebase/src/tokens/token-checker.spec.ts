import { Logger } from '@nestjs/common';
import { AppError } from 'nest-keel/errors';
import { ManualClock } from 'nest-keel/testing';
import { MemorySink } from '#test/logs';
import { toSettings } from '../firebase-auth.settings.js';
import { TokenChecker } from './token-checker.js';

const NOW_S = 1000;
const ADA = { uid: 'ada', exp: NOW_S + 3600 };
const sdkError = (code, message = 'No') => Object.assign(new Error(message), { code });

let clock: ManualClock, sink: MemorySink, verifier;
beforeEach(() => {
  clock = new ManualClock({ wallTime: NOW_S * 1000 });
  sink = new MemorySink();
  verifier = {
    verify: jest.fn(async () => ({ ...ADA })),
    verifySessionCookie: jest.fn(async () => ({ ...ADA, uid: 'bo' })),
  };
});
afterEach(() => jest.restoreAllMocks());

const settingsOf = (options = {}) => toSettings({ verifier, clock, ...options }, {});
const checkerOf = (options?) => new TokenChecker(settingsOf(options), verifier, sink);
const failureOf = (options?) =>
  checkerOf(options)
    .check('t', 'idToken')
    .catch((error) => error);

describe('TokenChecker', () => {
  it('gives each kind of token to its own method of the verifier', async () => {
    const checker = checkerOf({ checkRevoked: true });
    expect(await checker.check('t', 'idToken')).toEqual(ADA);
    expect(await checker.check('c', 'sessionCookie')).toMatchObject({ uid: 'bo' });
    expect(verifier.verify.mock.calls).toEqual([['t', { checkRevoked: true }]]);
    expect(verifier.verifySessionCookie.mock.calls).toEqual([['c', { checkRevoked: true }]]);
    expect(clock.pendingTimers).toBe(0);
  });

  it('needs verifySessionCookie only with the option sessionCookie', () => {
    const options = { sessionCookie: { name: 's' } };
    expect(() => checkerOf(options)).not.toThrow();
    delete verifier.verifySessionCookie;
    expect(() => checkerOf()).not.toThrow();
    expect(() => checkerOf(options)).toThrow('must have a method verifySessionCookie');
  });

  it('freezes the claims all the way down, also if they hold a cycle', async () => {
    const given = { ...ADA, name: null, roles: [{ name: 'editor' }] };
    given.roles.push(given);
    verifier.verify.mockResolvedValue(given);
    const claims = await checkerOf().check('t', 'idToken');
    expect([claims, claims.roles, claims.roles[0]].every(Object.isFrozen)).toBe(true);
  });

  it.each([
    [undefined, undefined, 'The token has no uid'],
    [{ uid: '' }, undefined, 'The token has no uid'],
    [{ uid: 7 }, undefined, 'The token has no uid'],
    [{ uid: 'ada' }, 'acme', 'The token belongs to another tenant'],
    [{ uid: 'ada', firebase: { tenant: 'other' } }, 'acme', 'The token belongs to another tenant'],
  ])('refuses the claims %j under tenantId %p', async (claims, tenantId, reason) => {
    verifier.verify.mockResolvedValue(claims);
    expect(await failureOf({ tenantId })).toMatchObject({ status: 401 });
    expect(sink.entries).toEqual([{ level: 'info', message: 'Token refused', fields: { reason } }]);
  });

  it.each(['acme', undefined])("accepts acme's token under tenantId %p", async (tenantId) => {
    verifier.verify.mockResolvedValue({ ...ADA, firebase: { tenant: 'acme' } });
    expect(await checkerOf({ tenantId }).check('t', 'idToken')).toMatchObject(ADA);
  });

  it("logs 300 characters of the reason, to Nest's logger if there is no sink", async () => {
    const log = jest.spyOn(Logger.prototype, 'log').mockImplementation();
    verifier.verify.mockRejectedValue(new Error('x'.repeat(400)));
    const checker = new TokenChecker(settingsOf(), verifier);
    await expect(checker.check('t', 'idToken')).rejects.toMatchObject({ status: 401 });
    expect(JSON.stringify(log.mock.calls)).toMatch(/[^x]x{300}[^x]/);
  });

  it('verifies nothing once the emulator is switched on behind its back', async () => {
    const checker = checkerOf();
    jest.replaceProperty(process, 'env', { FIREBASE_AUTH_EMULATOR_HOST: '127.0.0.1:9099' });
    await expect(checker.check('t', 'idToken')).rejects.toThrow('unsigned tokens');
    expect(verifier.verify).not.toHaveBeenCalled();
  });
});

describe('a failed verification', () => {
  it.each([
    'argument-error',
    'id-token-expired',
    'id-token-revoked',
    'invalid-tenant-id',
    'invalid-uid',
    'mismatching-tenant-id',
    'session-cookie-expired',
    'session-cookie-revoked',
    'tenant-not-found',
    'user-disabled',
    'user-not-found',
  ])('with auth/%s is a 401', async (code) => {
    verifier.verify.mockRejectedValue(sdkError(`auth/${code}`));
    expect(await failureOf()).toMatchObject({ status: 401 });
  });

  it.each([
    ['null', null],
    ['a bare TypeError', new TypeError('malformed')],
    ['an AppError below 500', AppError.notFound()],
    ["another library's code", sdkError('oauth/expired')],
    [
      'a claim that quotes an outage',
      sdkError('auth/argument-error', 'Bad aud: Error fetching public keys'),
    ],
  ])('with %s is a 401', async (_, error) => {
    verifier.verify.mockRejectedValue(error);
    expect(await failureOf()).toMatchObject({ status: 401 });
  });

  it.each([
    AppError.internal(),
    sdkError('app/network-error'),
    sdkError('auth/internal-error'),
    sdkError('auth/argument-error', 'Error fetching public keys for Google certs'),
    sdkError('auth/argument-error', 'Error while making request: socket hang up'),
  ])('with %p is a 503, and no refusal in the log', async (cause) => {
    verifier.verify.mockRejectedValue(cause);
    expect(await failureOf()).toMatchObject({
      statusCode: 503,
      message: 'Tokens cannot be verified',
      cause,
    });
    expect(sink.entries).toEqual([]);
  });

  it('is a 503 if the verifier is silent for timeoutMs', async () => {
    verifier.verify.mockReturnValue(new Promise(() => {}));
    let failure;
    void failureOf({ timeoutMs: 200 }).then((error) => (failure = error));
    await clock.advance(199);
    expect(failure).toBeUndefined();
    await clock.advance(1);
    expect(failure).toMatchObject({ status: 503, cause: { message: 'No answer within 200 ms' } });
  });
});

describe('a verified token', () => {
  /** Verifies one token that expires at `exp`. Gives a test of whether it is still cached. */
  async function verifyOnce(exp, options?) {
    verifier.verify.mockResolvedValue({ uid: 'ada', exp });
    const checker = checkerOf(options);
    await checker.check('t', 'idToken');
    return () => !(checker.check('t', 'idToken') instanceof Promise);
  }

  it.each([
    [3600, 300_000],
    [10, 10_000],
  ])('that expires in %i s is cached for %i ms, whatever the wall clock does', async (s, ms) => {
    const isCached = await verifyOnce(NOW_S + s);
    clock.wallTime = () => 0;
    await clock.advance(ms - 1);
    expect(isCached()).toBe(true);
    await clock.advance(1);
    expect(isCached()).toBe(false);
  });

  it('leaves the cache when the wall clock jumps to its exp', async () => {
    const isCached = await verifyOnce(NOW_S + 10);
    clock.wallTime = () => (NOW_S + 10) * 1000;
    expect(isCached()).toBe(false);
  });

  it.each([{ cacheSize: 0 }, { checkRevoked: true }])('is not cached under %j', async (options) => {
    expect((await verifyOnce(ADA.exp, options))()).toBe(false);
  });

  it.each([undefined, `${ADA.exp}`, NaN, NOW_S])(
    'with the exp %p is not cached, and displaces no other',
    async (exp) => {
      const checker = checkerOf({ cacheSize: 1 });
      await checker.check('good', 'idToken');
      verifier.verify.mockResolvedValue({ uid: 'ada', exp });
      await checker.check('odd', 'idToken');
      expect(checker.check('good', 'idToken')).toEqual(ADA);
      expect(checker.check('odd', 'idToken')).toBeInstanceOf(Promise);
    },
  );

  it('is not taken from the cache as the other kind of token', async () => {
    const checker = checkerOf();
    await checker.check('t', 'idToken');
    expect(await checker.check('t', 'sessionCookie')).toMatchObject({ uid: 'bo' });
  });
});

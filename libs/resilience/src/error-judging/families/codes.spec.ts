import { isTransient } from '../is-transient.js';

// Every code and name that a family knows, and the near misses that it must leave alone.

const error = (fields, message = '') => Object.assign(new Error(message), fields);
const words = (text) => text.trim().split(/\s+/);

/** What is said about the error that `make` gives. An unknown error is judged by its cause. */
function verdictOn(make) {
  if (!isTransient(make())) return 'final';
  return isTransient(Object.assign(make(), { cause: { status: 404 } })) ? 'transient' : 'unknown';
}

function judges(subject, make, expected) {
  it(`judges ${subject}`, () => {
    const actual = Object.fromEntries(Object.keys(expected).map((verdict) => [verdict, []]));
    for (const value of Object.values(expected).flat()) {
      (actual[verdictOn(() => make(value))] ??= []).push(value);
    }
    expect(actual).toEqual(expected);
  });
}

const withCode = (code) => error({ code });
const withName = (name) => error({ name });

describe('HTTP', () => {
  judges('statuses', (status) => error({ status }), {
    final: [400, 403, 499, 501],
    transient: [408, 429, 500, 502, 599],
    unknown: [399, 600, '404'],
  });

  judges('a status wherever a client keeps it', error, {
    final: [
      { response: { status: 404 } },
      { response: { statusCode: 404 } },
      { $metadata: { httpStatusCode: 404 } },
      { getStatus: () => 404, response: { status: 503 } },
      { status: 404, pid: 7 },
      { status: 404, signal: null },
    ],
    unknown: [{ code: 404 }, { getStatus: () => 200 }],
  });

  judges('Octokit’s 500 for a request that got no response', error, {
    unknown: [{ name: 'HttpError', status: 500 }],
    transient: [
      { name: 'HttpError', status: 500, response: {} },
      { name: 'HttpError', status: 503 },
    ],
  });

  judges('a service’s own word on a retry', error, {
    transient: [{ status: 400, retryable: true }],
    final: [
      { status: 400, retryable: false },
      { status: 409, headers: { 'stripe-should-retry': 'false' } },
    ],
  });

  judges('the names of AWS', (name) => error({ name, $metadata: { httpStatusCode: 400 } }), {
    transient: words(`
      RequestThrottled RequestTimeout RequestTimeoutException SlowDown PriorRequestNotComplete
      LimitExceededException BandwidthLimitExceeded RequestLimitExceeded TooManyRequestsException
      ProvisionedThroughputExceededException TransactionInProgressException
      TransactionConflictException`),
    final: words('ItemCollectionSizeLimitExceededException LimitExceededForAccount'),
  });
});

describe('aborts and timeouts', () => {
  const signal = { reason: { name: 'TimeoutError' } };

  judges('names', withName, {
    final: words('AbortError APIUserAbortError RequestAbortedError'),
    transient: words('TimeoutError ConnectTimeoutError'),
    unknown: ['TimeoutErrorHandler'],
  });

  judges('codes', withCode, { final: words('ABORT_ERR ERR_CANCELED ERR_ABORTED') });

  judges('Superagent’s abort', error, {
    final: [{ code: 'ABORTED', message: 'Aborted' }],
    unknown: [{ code: 'ABORTED' }, { message: 'Aborted' }],
  });

  judges('an abort by its signal', (where) => error({ name: 'AbortError', ...where }), {
    transient: [
      { config: { signal } },
      { options: { signal } },
      { meta: { meta: { request: { options: { signal } } } } },
    ],
    final: [{ config: { signal: { reason: { name: 'AbortError' } } } }],
  });

  it.each([
    ['Request timeout', { name: 'AbortError' }, true],
    ['Request failed', { name: 'AbortError' }, false],
    ['Invalid timeout', { status: 400 }, false],
  ])('judges "%s" around %j', (message, cause, transient) => {
    expect(isTransient(error({ cause }, message))).toBe(transient);
  });
});

describe('gRPC', () => {
  judges('statuses', (code) => error({ code, details: '' }), {
    final: [1, 3, 5, 6, 7, 9, 11, 12, 16],
    transient: [2, 4, 8, 10, 13, 14, 15],
    unknown: [0, 17],
  });

  judges('a small code only on an error of gRPC', (fields) => error({ code: 5, ...fields }), {
    final: [{ metadata: {} }, { name: 'GoogleError' }],
    unknown: [{}, { name: '' }],
  });

  judges('a plain object', (fields) => ({ code: 5, ...fields }), {
    final: [{ message: 'No such user' }],
    unknown: [{}, { name: 'Other', message: 'No such user' }],
  });
});

describe('Firebase', () => {
  judges('codes', withCode, {
    final: words('app/no-app auth/user-not-found messaging/invalid-argument auth/tenant-unknown'),
    transient: words(`
      auth/internal-error messaging/unknown-error app/network-timeout app/unable-to-parse-response
      auth/too-many-requests auth/too-many-attempts messaging/server-unavailable
      auth/quota-exceeded app/deadline-exceeded app/resource-exhausted`),
    unknown: words('storage/not-found my.auth/user-not-found auth/user/not-found'),
  });

  judges('its other services', (fields) => error({ code: 'storage/not-found', ...fields }), {
    final: [{ errorInfo: {} }, { name: 'FirebaseError' }],
    unknown: [{ name: 'FirebaseError', code: 'not found' }],
  });

  const noToken =
    'Credential implementation x y failed to fetch a valid Google OAuth2 access token';
  judges('an outage under a final code', (text) => error({ code: 'auth/argument-error' }, text), {
    transient: ['Error fetching Json Web Keys', 'Error while making request', noToken],
    final: [
      'Incorrect "aud": Error fetching public keys',
      `Incorrect "aud": ${noToken}`,
      `${noToken}:\ninvalid_client`,
    ],
  });
});

describe('SQL', () => {
  judges('SQLSTATEs', withCode, {
    final: words(`
      02000 0A000 21000 22P02 23505 27000 28P01 2BP01 3D000 3F000 42601 44000 45000 54000 P0001
      25001 25P01 25P02`),
    transient: words('08006 25006 40001 40P01 53300 57P01'),
    unknown: words('2350 235050 X23505 ELOOP'),
  });

  judges('MySQL’s numbers in the general state', (errno) => error({ errno, sqlState: 'HY000' }), {
    final: [1093, 1111, 1210, 1265, 1267, 1364, 1366, 1525, 3819],
  });

  judges('MySQL’s numbers in a final class', (errno) => error({ errno, sqlState: '42000' }), {
    transient: [1203, 1226],
    final: [1064],
  });

  judges('SQLite’s codes', withCode, {
    final: words(`
      SQLITE_ERROR SQLITE_PERM SQLITE_TOOBIG SQLITE_CONSTRAINT_UNIQUE SQLITE_MISMATCH
      SQLITE_MISUSE SQLITE_AUTH SQLITE_RANGE SQLITE_NOTADB`),
    transient: words('SQLITE_BUSY SQLITE_BUSY_SNAPSHOT SQLITE_IOERR'),
    unknown: ['ERR_SQLITE_ERROR'],
  });

  judges('the numbers of node:sqlite', error, {
    final: [1, 19, 2067].map((errcode) => ({ code: 'ERR_SQLITE_ERROR', errcode })),
    transient: [{ code: 'ERR_SQLITE_ERROR', errcode: 5 }],
    unknown: [{ errcode: 19 }],
  });
});

describe('ORMs', () => {
  judges('names', withName, {
    final: words(`
      EntityNotFoundError EntityPropertyNotFoundError EntityMetadataNotFoundError
      UpdateValuesMissingError SequelizeEmptyResultError SequelizeEagerLoadingError NoResultError`),
  });

  judges('Prisma’s codes', withCode, {
    final: words('P1000 P1003 P1009 P1010 P1012 P1016 P2000 P2025 P2030 P2035'),
    transient: words('P2024 P2028 P2034'),
    unknown: words('P1001 P1011 P1017 P2036 P20000 XP2000'),
  });

  judges('where Prisma keeps a code', error, {
    final: [
      { errorCode: 'P1000' },
      { code: 'P2010', meta: { driverAdapterError: { cause: { originalCode: '23505' } } } },
    ],
    unknown: [{ code: 'P2010' }],
  });

  judges('a wrapper by what it wraps', (key) => error({ [key]: withCode('23505') }), {
    final: words('cause driverError original parent nativeError originalError detail error'),
    unknown: ['request'],
  });
});

describe('MongoDB', () => {
  const fromServer = (fields) => error({ name: 'MongoServerError', ...fields });

  judges('names', withName, {
    final: words(`
      BSONError BSONTypeError MongoInvalidArgumentError MongoParseError CastError
      DocumentNotFoundError StrictModeError`),
    unknown: ['MongoNetworkError'],
  });

  judges('the server’s codes', (code) => fromServer({ code }), {
    final: [2, 9, 13, 14, 18, 26, 28, 40, 48, 59, 66, 121, 10334, 11000, 40324],
    transient: [50, 91, 112, 10107],
  });

  judges('a final code by its labels', (labels) => fromServer({ code: 11000, ...labels }), {
    transient: [
      { errorLabels: ['NoWritesPerformed', 'RetryableWriteError'] },
      { errorLabels: ['TransientTransactionError'] },
      { errorLabelSet: new Set(['UnknownTransactionCommitResult']) },
    ],
    final: [{ errorLabels: ['NoWritesPerformed'] }],
  });
});

describe('Redis', () => {
  const reply = (message, fields?) => error({ name: 'ReplyError', ...fields }, message);

  judges('replies', reply, {
    final: words(`
      ERR WRONGTYPE WRONGPASS NOAUTH NOPERM NOPROTO NOSCRIPT NOGROUP BUSYGROUP BUSYKEY CROSSSLOT
      EXECABORT`).concat('ERR unknown command "ERR max number of clients"'),
    transient: ['TRYAGAIN', 'MISCONF after an ERR', 'ERR in script: -OOM command not allowed'],
  });

  judges('a transaction by its commands', (fields) => reply('EXECABORT', fields), {
    final: [{ replies: [null, 'OK', ['a list'], reply('WRONGTYPE')] }],
    transient: [{ replies: [reply('WRONGTYPE'), reply('OOM')] }],
  });
});

describe('this process', () => {
  judges('system codes', withCode, {
    transient: words('ECONNRESET EHOSTUNREACH ENETDOWN EAI_AGAIN ETIMEDOUT EPIPE ENOTFOUND'),
    final: words(`
      ENOENT EEXIST EISDIR ENOTDIR ENOTEMPTY ENAMETOOLONG EACCES EPERM CERT_HAS_EXPIRED
      UNABLE_TO_GET_ISSUER_CERT_LOCALLY UNABLE_TO_VERIFY_LEAF_SIGNATURE SELF_SIGNED_CERT_IN_CHAIN
      INVALID_CA HOSTNAME_MISMATCH ERR_TLS_CERT_ALTNAME_INVALID`),
    unknown: words('EMFILE RECONNECTING EPIPELINE EPERMANENT REEXIST NO_CERT_YET INVALID_CACHE'),
  });

  it.each([
    [{ syscall: 'connect' }, true],
    [{ message: 'connect ENOENT /run/db.sock' }, true],
    [{ cause: { code: 'ENOENT', syscall: 'connect' } }, true],
    [{ syscall: 'open', cause: {} }, false],
    [{ message: 'No file named connect' }, false],
  ])('tells a missing socket from a missing file: %j', (fields, transient) => {
    expect(isTransient(error({ code: 'ENOENT', ...fields }))).toBe(transient);
  });

  judges('bugs and bad input by name', withName, {
    final: words(`
      ReferenceError RangeError URIError ValidationError ZodError ValiError StructError
      JsonWebTokenError TokenExpiredError NotBeforeError`),
    unknown: words('SyntaxError DataStructError ValidationErrorReporter'),
  });

  judges('bugs and bad input by code', withCode, {
    final: words(`
      ERR_INVALID_URL ERR_INVALID_ARG_TYPE ERR_INVALID_PROTOCOL ERR_UNSUPPORTED_PROTOCOL
      ERR_JWT_EXPIRED ERR_JWS_INVALID ERR_JWE_INVALID ERR_JOSE_ALG_NOT_ALLOWED
      ERR_JOSE_NOT_SUPPORTED ERR_JWKS_NO_MATCHING_KEY`),
    unknown: words('ERR_INVALID_STATE ERR_JWKS_TIMEOUT'),
  });

  judges(
    'a token whose key could not be had',
    (text) => error({ name: 'JsonWebTokenError' }, text),
    {
      transient: ['error in secret or public key callback: socket hang up'],
      final: ['invalid signature'],
    },
  );
});

import { exec, execSync } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { isTransient } from '../is-transient.js';

// Shapes that are hard to provoke, or whose clients are not installed. See also test/real-clients.

const error = (fields, message = '') => Object.assign(new Error(message), fields);
/** An error whose `name` stays `Error`. The last name is its class, the others its base classes. */
function instanceOf(classes, fields = {}, message = '') {
  const type = classes.reduce((base, name) => ({ [name]: class extends base {} })[name], Error);
  return Object.assign(new type(message), fields);
}
const aws = (name, fields) => error({ name, $metadata: { httpStatusCode: 400 }, ...fields });
const mysql = (errno, sqlState) => error({ errno, sqlState, code: 'ER_ANY' });
const nodeSqlite = (errcode) => error({ code: 'ERR_SQLITE_ERROR', errcode });
const rawQuery = (code) => error({ code: 'P2010', meta: { code } });
const redis = (message, fields) => instanceOf(['ErrorReply', 'SimpleError'], fields, message);
const firebase = (code, message) => error({ code, errorInfo: { code } }, message);
const timedOut = { reason: new DOMException('', 'TimeoutError') };
const aborted = AbortSignal.abort().reason;
const tokenFetch = (why) =>
  `Credential implementation provided to initializeApp() failed to fetch a valid Google OAuth2 access token with the following error: "${why}"`;

it.each([
  ['a 404 in status', error({ status: 404 })],
  ['a 501 in statusCode', error({ statusCode: 501 })],
  ['a 404 whose signal timed out later', error({ status: 404, config: { signal: timedOut } })],
  ['a 400 with a code like a SQLSTATE', error({ status: 400, code: '40001' })],
  ['a 400 with Retry-After', error({ status: 400, headers: { 'retry-after': '1' } })],
  ['a Google API’s 404', error({ code: 404, errors: [] })],
  ['a bad request to AWS', aws('ValidationException')],
  ['an abort with Octokit’s 500', error({ name: 'AbortError', status: 500 })],
  ['OpenAI’s abort', instanceOf(['APIError', 'APIUserAbortError'])],
  ['a gRPC status as a plain object', { code: 5, message: 'No such user' }],
  ['a MySQL duplicate', mysql(1062, '23000')],
  ['a MySQL column without a default', mysql(1364, 'HY000')],
  ['a node:sqlite duplicate', nodeSqlite(2067)],
  ['a Prisma duplicate', error({ code: 'P2002' })],
  ['a Prisma raw query with bad SQL', rawQuery('42601')],
  ['a Prisma validation', error({ name: 'PrismaClientValidationError' })],
  ['a Mongoose cast', error({ name: 'CastError' })],
  ['node-redis’s WRONGTYPE', redis('WRONGTYPE Operation against a key')],
  ['BUSYGROUP', redis('BUSYGROUP Consumer Group name already exists')],
  ['a dead push token', firebase('messaging/registration-token-not-registered')],
  ['a revoked service account', firebase('app/invalid-credential', tokenFetch('invalid_grant'))],
  ['Ajv’s failure', instanceOf(['ValidationError'])],
  ['class-validator’s list', [instanceOf(['ValidationError'])]],
  ['jose’s expired token', error({ code: 'ERR_JWT_EXPIRED' })],
  ['an untrusted certificate', error({ cause: error({ code: 'DEPTH_ZERO_SELF_SIGNED_CERT' }) })],
])('%s is final', (_, thrown) => expect(isTransient(thrown)).toBe(false));

it.each([
  ['AWS throttling', aws('ThrottlingException')],
  ['what AWS marks retryable', aws('Busy', { $retryable: {} })],
  ['GitHub’s rate limit', error({ status: 403, response: { headers: { 'retry-after': '9' } } })],
  ['what Stripe asks for', error({ statusCode: 409, headers: { 'stripe-should-retry': 'true' } })],
  ['a child process’s status', error({ status: 404, pid: 7, signal: null })],
  ['a DOMException with the code 11', new DOMException('', 'InvalidStateError')],
  ['EPIPE', error({ code: 'EPIPE' })],
  ['a network error as a TypeError', error({ name: 'TypeError', code: 'ECONNRESET' })],
  ['a timeout around its own abort', error({ cause: aborted }, 'Request timed out')],
  ['a wrapped abort by a timeout', error({ cause: aborted, config: { signal: timedOut } })],
  ['ioredis’s AbortError', instanceOf(['RedisError', 'AbortError'], { name: 'AbortError' })],
  ['a MySQL lock timeout', mysql(1205, 'HY000')],
  ['a MySQL user’s connection limit', mysql(1203, '42000')],
  ['a busy node:sqlite', nodeSqlite(517)],
  ['a Prisma write conflict', error({ code: 'P2034' })],
  ['an unreachable Prisma server', error({ errorCode: 'P1001' })],
  ['a Prisma raw query in a deadlock', rawQuery('40P01')],
  ['Redis loading', redis('LOADING Redis is loading')],
  ['a busy Redis', redis('BUSY Redis is busy running a script')],
  ['a full Redis', redis('ERR max number of clients reached')],
  ['a script on a replica', redis('ERR Error running script: @user_script: 1: -READONLY You')],
  ['a transaction on a replica', redis('EXECABORT', { previousErrors: [redis('READONLY')] })],
  ['a Firebase quota', firebase('messaging/message-rate-exceeded')],
  ['a failed key fetch', firebase('auth/argument-error', 'Error fetching public keys for Google')],
  ['an unreachable token server', firebase('app/invalid-credential', tokenFetch('ETIMEDOUT'))],
  ['another package’s code with a slash', error({ code: 'queue/not-ready' })],
  ['jose’s key timeout', error({ code: 'ERR_JWKS_TIMEOUT' })],
  ['a reply that is no JSON', new SyntaxError('Unexpected token <')],
])('%s is transient', (_, thrown) => expect(isTransient(thrown)).toBe(true));

it.each([
  ['a missing file', () => readFile('/no/such/file'), false],
  ['a bad date', () => new Date('soon').toISOString(), false],
  ['a bad escape', () => decodeURIComponent('%'), false],
  ['a bad URL', () => fetch('no url'), false],
  ['a cancelled wait', () => sleep(60_000, 0, { signal: AbortSignal.abort() }), false],
  ['a wait that timed out', () => sleep(60_000, 0, { signal: AbortSignal.timeout(1) }), true],
  ['an exit code in status', () => execSync('exit 5'), true],
  ['an exit code in code', () => promisify(exec)('exit 5'), true],
])('judges Node’s error for %s', async (_, fail, transient) => {
  const call = (async () => fail())();
  await expect(call).rejects.toBeDefined();
  expect(await call.catch(isTransient)).toBe(transient);
});

import fc from 'fast-check';
import { AppError, defineError, hasCause, joinErrors } from 'nest-keel/errors';
import { toHttpException } from 'nest-keel/http-server';

const UserNotFound = defineError({
  code: 'NOT_FOUND',
  platformCode: 'USER_NOT_FOUND',
  message: 'User {userId} not found',
  meta: { realm: 'users' },
});

it('fills the message and the fields', () => {
  const cause = new Error('no row');
  const options = { cause, fields: { table: 'u' }, meta: { kind: 'db' }, retryAfterMs: 5 };
  const error = UserNotFound({ userId: 7 }, options);
  expect(error).toBeInstanceOf(AppError);
  expect(error).toMatchObject({
    code: 'NOT_FOUND',
    platformCode: 'USER_NOT_FOUND',
    message: 'User 7 not found',
    fields: { userId: 7, table: 'u' },
    meta: { realm: 'users', kind: 'db' },
    retryAfterMs: 5,
  });
  expect(error.cause).toBe(cause);
});

it('keeps the rest of a record out of the fields', () => {
  expect(UserNotFound({ userId: 7, passwordHash: 'x' }).fields).toEqual({ userId: 7 });
});

it('takes severity from the occurrence, then the definition', () => {
  const Corrupt = defineError({ code: 'INTERNAL', message: 'Corrupt', severity: 'fatal' });
  expect(Corrupt().severity).toBe('fatal');
  expect(Corrupt({}, { severity: 'failed' }).severity).toBe('failed');
});

it('fills once, whatever the values hold', () => {
  const Pair = defineError({ code: 'GONE', message: '{a}|{b}|{a} { c } {"d":1} {}' });
  const value = fc.oneof(fc.string(), fc.constantFrom('{a}', '{b}', '$&', "$'"));
  fc.assert(
    fc.property(
      value,
      value,
      (a, b) => Pair({ a, b }).message === `${a}|${b}|${a} { c } {"d":1} {}`,
    ),
  );
});

it.each([
  [7n, '7'],
  [null, 'null'],
  [undefined, '{userId}'],
  [[1, 2], '1,2'],
  [new Date(0), '1970-01-01T00:00:00.000Z'],
  [{ id: 1 }, '{ id: 1 }'],
  [Object.create(null), '[Object: null prototype] {}'],
])('writes value %# as text', (userId, text) => {
  expect(UserNotFound({ userId }).message).toBe(`User ${text} not found`);
});

it('recognises its errors in a chain, and after a trip through JSON', () => {
  const error = UserNotFound({ userId: 1 });
  const chain = AppError.wrap(joinErrors('other', error), 'INTERNAL');
  expect(UserNotFound.is(chain)).toBe(true);
  expect(UserNotFound.find(chain)).toBe(error);
  expect(UserNotFound.is(AppError.fromJSON(error.toJSON()))).toBe(true);
  const others = [AppError.notFound(), AppError.gone().withPlatformCode('USER_NOT_FOUND'), null];
  expect(others.filter(UserNotFound.is)).toEqual([]);
});

it('tells apart two kinds that have no platformCode', () => {
  const [A, B] = [1, 2].map(() => defineError({ code: 'GONE', message: 'Gone' }));
  expect([A(), B(), AppError.gone()].map(A.is)).toEqual([true, false, false]);
});

it.each([
  [{ code: 'MISSING', message: 'm' }, 'code must be one of'],
  [{ code: 'GONE' }, 'message must be given'],
  [{ code: 'GONE', message: 'm', severity: 'bad' }, 'severity must be one of'],
  [{ code: 'GONE', message: 'm', platformcode: 'X' }, 'the definition has no "platformcode"'],
])('refuses the definition %j', (definition, message) => {
  expect(() => defineError(definition)).toThrow(`defineError: ${message}`);
});

it('recognises an error in the HttpException that was made from it', () => {
  const Locked = defineError({ code: 'PERMISSION_DENIED', message: 'Locked' });
  const error = Locked();
  const exception = toHttpException(error);
  expect(exception).not.toBe(error);
  expect([Locked.is(exception), hasCause(exception, error)]).toEqual([true, true]);
});

import fc from 'fast-check';
import {
  AppError,
  codeOfHttpStatus,
  describeCode,
  ErrorCode,
  findCause,
  httpStatusOf,
  isAppError,
} from 'nest-keel/errors';

describe('codes', () => {
  const TABLE = [
    ['INVALID_ARGUMENT', 400, 'invalidArgument'],
    ['UNAUTHENTICATED', 401, 'unauthenticated'],
    ['PERMISSION_DENIED', 403, 'permissionDenied'],
    ['NOT_FOUND', 404, 'notFound'],
    ['ALREADY_EXISTS', 409, 'alreadyExists'],
    ['GONE', 410, 'gone'],
    ['FAILED_PRECONDITION', 412, 'failedPrecondition'],
    ['RESOURCE_EXHAUSTED', 429, 'resourceExhausted'],
    ['CANCELLED', 499, 'cancelled'],
    ['INTERNAL', 500, 'internal'],
    ['UNIMPLEMENTED', 501, 'unimplemented'],
    ['UNAVAILABLE', 503, 'unavailable'],
    ['DEADLINE_EXCEEDED', 504, 'deadlineExceeded'],
  ];

  it('are these', () => expect(Object.values(ErrorCode)).toEqual(TABLE.map(([code]) => code)));

  it.each(TABLE)('%s is %d', (code, status, factory) => {
    expect(httpStatusOf(code)).toBe(status);
    expect(codeOfHttpStatus(status)).toBe(code);
    expect(AppError[factory]()).toMatchObject({
      code,
      status,
      message: describeCode(code),
      severity: status < 500 ? 'failed' : 'error',
    });
  });

  it.each([
    [408, 'DEADLINE_EXCEEDED'],
    [502, 'UNAVAILABLE'],
    [418, 'INVALID_ARGUMENT'],
    [507, 'INTERNAL'],
  ])('%d goes back to %s', (status, code) => expect(codeOfHttpStatus(status)).toBe(code));

  it.each(['not_found', 'toString', undefined])('%s is refused', (code) => {
    expect(() => new AppError(code, 'm')).toThrow('is not an ErrorCode; use one of');
  });
});

describe('AppError', () => {
  it('starts its stack with its name and message', () => {
    expect(new AppError('GONE', 'Old').stack).toMatch(/^AppError: Old\n.*app-error\.spec/);
  });

  it('is the same from a factory as from the constructor', () => {
    const options = { cause: 'c', fields: { a: 1 }, meta: { kind: 'k' }, retryAfterMs: 1 };
    const [made, built] = [AppError.gone('Old', options), new AppError('GONE', 'Old', options)];
    expect(made).toStrictEqual(built);
    expect(Object.entries(made)).toEqual(Object.entries(built));
    expect(made.stack).toMatch(/^AppError: Old\n/);
  });

  it('wraps a cause, and has none otherwise', () => {
    const cause = new Error('disk');
    expect(AppError.wrap(cause, 'UNAVAILABLE', 'm').cause).toBe(cause);
    expect('cause' in new AppError('GONE', 'm', null)).toBe(false);
  });

  it('is made from anything thrown', () => {
    const known = AppError.gone();
    expect(AppError.from(known)).toBe(known);
    expect(AppError.from('boom')).toMatchObject({
      code: 'INTERNAL',
      message: 'boom',
      cause: 'boom',
    });
  });

  it('chains, and leaves the given fields and other errors alone', () => {
    const fields = { a: 1 };
    const error = AppError.gone('m', { fields });
    expect(error.withField('b', 2).withPlatformCode('P').withCause('c')).toBe(error);
    expect(error).toMatchObject({ fields: { a: 1, b: 2 }, platformCode: 'P', cause: 'c' });
    expect(fields).toEqual({ a: 1 });
    AppError.gone().withField('c', 3);
    expect(AppError.gone().fields).toEqual({});
  });

  it('chains on a clone when it is frozen', () => {
    const frozen = Object.freeze(AppError.gone());
    expect(frozen.withField('a', 1).fields).toEqual({ a: 1 });
    expect(frozen.withPlatformCode('P').platformCode).toBe('P');
    expect(frozen.withCause('c').cause).toBe('c');
    expect(frozen.uid).toBe(frozen.uid);
  });

  it.each([
    [NaN, undefined],
    [Infinity, undefined],
    [-5, 0],
    [1500, 1500],
  ])('keeps retryAfterMs %d as %s', (retryAfterMs, kept) => {
    expect(AppError.unavailable('m', { retryAfterMs }).retryAfterMs).toBe(kept);
  });

  it('clones with its class, stack and cause, but a uid and fields of its own', () => {
    class Quota extends AppError {
      limit = 5;
    }
    const error = new Quota('RESOURCE_EXHAUSTED', 'm', { cause: 'c', fields: { a: 1 } });
    const { uid, stack } = error;
    const copy = error.clone();
    expect(copy).toBeInstanceOf(Quota);
    expect(copy).toMatchObject({ message: 'm', cause: 'c', limit: 5, stack, fields: { a: 1 } });
    expect(Object.keys(copy)).toEqual(Object.keys(error));
    expect(copy.fields).not.toBe(error.fields);
    expect(copy.uid).not.toBe(uid);
    expect(AppError.gone()).not.toBeInstanceOf(Quota);
  });

  it('is known to a second copy of the library', async () => {
    let other;
    await jest.isolateModulesAsync(async () => void (other = await import('nest-keel/errors')));
    expect(other.AppError).not.toBe(AppError);
    const error = other.AppError.gone();
    expect([isAppError(error), error instanceof AppError]).toEqual([true, true]);
    expect(findCause(new Error('m', { cause: error }), AppError)).toBe(error);
    expect(isAppError({ ...error })).toBe(false);
  });
});

describe('typed reads', () => {
  const details = { id: 0, at: new Date(0), list: [], none: null };

  describe.each([
    ['fields', 'getField', 'requireField'],
    ['meta', 'getMeta', 'requireMeta'],
  ])('of %s', (where, get, demand) => {
    const error = AppError.gone('m', { [where]: details });

    it.each([
      ['id', 'number'],
      ['at', Date],
      ['at', 'object'],
      ['list', Array],
    ])('give %s', (key, type) => {
      expect(error[get](key, type)).toBe(details[key]);
      expect(error[demand](key, type)).toBe(details[key]);
    });

    it.each([
      ['id', 'string'],
      ['id', Date],
      ['list', 'object'],
      ['none', 'object'],
      ['toString', 'function'],
    ])('refuse %s as %s', (key, type) => {
      expect(error[get](key, type)).toBeUndefined();
      expect(() => error[demand](key, type)).toThrow(`"${key}" of type ${type.name ?? type}`);
    });
  });
});

describe('JSON', () => {
  it('leaves out the cause, stack, meta and what is empty', () => {
    const error = AppError.gone('m', { cause: 'c', meta: { kind: 'k' }, retryAfterMs: 1 });
    expect(JSON.stringify(error)).toBe('{"code":"GONE","message":"m"}');
  });

  it('round-trips', () => {
    const key = fc.oneof(fc.string(), fc.constant('__proto__'));
    const parts = fc.record({
      code: fc.constantFrom(...Object.values(ErrorCode)),
      message: fc.string({ unit: 'binary', minLength: 1 }),
      platformCode: fc.option(fc.string(), { nil: undefined }),
      fields: fc.dictionary(key, fc.jsonValue()),
    });
    fc.assert(
      fc.property(parts, ({ code, message, platformCode, fields }) => {
        const text = JSON.stringify(new AppError(code, message, { platformCode, fields }));
        const back = AppError.fromJSON(JSON.parse(text));
        expect(back).toMatchObject({ code, message, platformCode });
        expect(JSON.stringify(back.fields)).toBe(JSON.stringify(fields));
      }),
    );
  });

  it.each([null, 'text', { code: 'NEW', message: 'm' }, { code: 'GONE' }])(
    'makes %j INTERNAL',
    (json) => {
      expect(AppError.fromJSON(json)).toMatchObject({ code: 'INTERNAL', cause: json });
    },
  );

  it('drops parts of the wrong type', () => {
    const error = AppError.fromJSON({ code: 'GONE', message: 'm', platformCode: 1, fields: ['a'] });
    expect(error.toJSON()).toEqual({ code: 'GONE', message: 'm' });
  });
});

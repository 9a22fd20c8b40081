import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import {
  AppError,
  findCause,
  formatError,
  hasCause,
  isAppError,
  joinErrors,
  sentinel,
  stackFrames,
  toError,
} from 'nest-keel/errors';

const wrap = (cause) => new Error('outer', { cause });

describe('findCause and hasCause', () => {
  const inner = new RangeError('inner');
  const chain = wrap(new AggregateError([new TypeError('first'), wrap(inner), new RangeError()]));

  it('match a class or a predicate, through causes and members', () => {
    expect(findCause(chain, Error)).toBe(chain);
    expect(findCause(chain, RangeError)).toBe(inner);
    expect(findCause(chain, (error) => error.message === 'inner')).toBe(inner);
    expect(
      findCause(chain, function (error) {
        return error === inner;
      }),
    ).toBe(inner);
    expect([hasCause(chain, TypeError), hasCause(chain, SyntaxError)]).toEqual([true, false]);
  });

  it('know classes that are no Error, and old-style ones', () => {
    class Refusal {}
    function Legacy() {}
    Object.setPrototypeOf(Legacy.prototype, Error.prototype);
    expect(hasCause(wrap(new Refusal()), Refusal)).toBe(true);
    expect(hasCause(wrap(new Legacy()), Legacy)).toBe(true);
    expect(hasCause(wrap(AbortSignal.abort().reason), DOMException)).toBe(true);
  });

  it('find a sentinel by identity', () => {
    const EOF = sentinel('end of input');
    expect(EOF).toMatchObject({ message: 'end of input' });
    expect(EOF.stack).toBeUndefined();
    expect(hasCause(wrap(joinErrors(inner, EOF)), EOF)).toBe(true);
    expect(hasCause(wrap(sentinel('end of input')), EOF)).toBe(false);
  });
});

describe('joinErrors', () => {
  const [a, b, c] = ['a', 'b\n  more', 'c'].map((message) => new Error(message));

  it('skips nullish values and does not wrap one error', () => {
    expect(joinErrors(null, undefined)).toBeUndefined();
    expect(joinErrors(null, a)).toBe(a);
  });

  it('flattens at any depth, with a one-line message', () => {
    const joined = joinErrors(
      new AggregateError([a, new AggregateError([b], '', { cause: c })]),
      0,
    );
    expect(joined).toBeInstanceOf(AggregateError);
    expect(joined.errors).toEqual([a, b, c, new Error('0', { cause: 0 })]);
    expect(joined.message).toBe('a; b more; c; 0');
  });

  it('keeps an empty aggregate, and every member past the tenth', () => {
    const joined = joinErrors(new AggregateError([], 'none'), ...Array(11).fill(a));
    expect(joined.errors).toHaveLength(12);
    expect(joined.message).toBe(`none; ${'a; '.repeat(9)}and 2 more`);
  });
});

describe('toError', () => {
  it.each([
    ['text', 'text'],
    [undefined, 'undefined'],
    [{ status: 1 }, '{ status: 1 }'],
    [{ message: 'own' }, 'own'],
  ])('keeps %j as the cause', (thrown, message) => {
    expect(toError(thrown).message).toBe(message);
    expect(toError(thrown)).toHaveProperty('cause', thrown);
  });
});

describe('errors from another realm', () => {
  it('are errors, and match the built-in classes', () => {
    const foreign = runInNewContext('new AggregateError([new TypeError("t")])');
    expect(toError(foreign)).toBe(foreign);
    expect(findCause(foreign, TypeError)).toBe(foreign.errors[0]);
    expect(hasCause(foreign, RangeError)).toBe(false);
    expect(hasCause(foreign, class TypeError extends Error {})).toBe(false);
    expect(joinErrors(foreign, 'x').message).toBe('t; x');
  });

  it("include Node's own, under Jest", () => {
    expect.assertions(1);
    try {
      readFileSync('');
    } catch (error) {
      expect(toError(error)).toBe(error);
    }
  });
});

describe('every helper', () => {
  const refuse = () => {
    throw new Error('refused');
  };
  const revoked = () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    return proxy;
  };
  const nest = (around, bottom = new Error('bottom')) =>
    Array.from({ length: 10_000 }).reduce(around, bottom);
  const endless = () => ({
    get cause() {
      return endless();
    },
  });
  const ODD = {
    'a cycle': () => {
      const error = new AggregateError([]);
      error.errors.push(error, wrap(error));
      return Object.assign(error, { cause: error });
    },
    'a chain 10,000 deep': () => nest(wrap),
    'aggregates 10,000 deep': () => nest((inner) => new AggregateError([inner, inner])),
    'an endless chain': endless,
    'a frozen error': () =>
      Object.freeze(AppError.gone('m', { cause: Object.freeze(new Error()) })),
    'throwing getters': () =>
      ['stack', 'cause', 'errors', 'message', 'name', 'code'].reduce(
        (error, key) => Object.defineProperty(error, key, { get: refuse }),
        new Error(),
      ),
    'a throwing member': () => ({
      errors: Object.defineProperty([], 0, { get: refuse, enumerable: true }),
    }),
    'a throwing inspector': () => ({ [Symbol.for('nodejs.util.inspect.custom')]: refuse }),
    'a revoked proxy': revoked,
    'a revoked cause': () => wrap(revoked()),
    'parts of the wrong type': () =>
      Object.assign(new Error(), { message: Symbol(), stack: 1, name: {} }),
    'odd fields': () => AppError.gone('m', { fields: { big: 1n, global: globalThis } }),
    'a bare object': () => Object.create(null),
    'a symbol': () => Symbol('s'),
    null: () => null,
    undefined: () => undefined,
  };

  it.each(Object.keys(ODD))('takes %s', (name) => {
    const odd = ODD[name]();
    expect(toError(odd) instanceof Error).toBe(true);
    expect(isAppError(AppError.from(odd))).toBe(true);
    expect(isAppError(AppError.fromJSON(odd))).toBe(true);
    expect(hasCause(odd, SyntaxError)).toBe(false);
    expect(joinErrors(odd, 'a', 'b').message).toMatch(/a; b$/);
    expect(formatError(odd).length).toBeGreaterThan(0);
    expect(stackFrames(odd)).toBeInstanceOf(Array);
  });

  it('reaches the bottom of a chain 10,000 deep', () => {
    const bottom = sentinel('bottom');
    const chain = nest(wrap, bottom);
    expect(hasCause(chain, bottom)).toBe(true);
    expect(formatError(chain).endsWith('Caused by: Error: bottom')).toBe(true);
  });
});

import { inspect } from 'node:util';
import { AppError } from 'nest-keel/errors';
import { toHttpException } from './to-http-exception.js';

describe('the stack of an HttpException made from an AppError', () => {
  it("is the error's own below 500, and is not enumerable", () => {
    const error = AppError.notFound('No such note');
    const copy = toHttpException(error);
    expect(copy.stack).toContain('to-http-exception.spec');
    expect(copy.stack).toBe(error.stack);
    expect(inspect(copy)).toContain('to-http-exception.spec');
    expect(Object.keys(copy)).not.toContain('stack');
  });

  it('can be replaced, again and again, without changing the error', () => {
    const error = AppError.notFound('No such note');
    const copy = toHttpException(error);
    copy.stack = 'first';
    copy.stack = 'second';
    expect(copy.stack).toBe('second');
    expect(error.stack).toContain('No such note');
    expect(Object.keys(copy)).not.toContain('stack');
  });

  it('does not show the message of a 5xx', () => {
    expect(toHttpException(AppError.internal('secret')).stack).not.toContain('secret');
  });

  it('leaves later errors their stacks', () => {
    toHttpException(AppError.notFound());
    expect(new Error('later').stack).toContain('to-http-exception.spec');
  });
});

it("copies an error with its subclass's clone, which can keep private fields", () => {
  class Banned extends AppError {
    #days;
    constructor(days) {
      super('PERMISSION_DENIED', 'Banned');
      this.#days = days;
    }
    get days() {
      return this.#days;
    }
    clone() {
      return new Banned(this.#days);
    }
  }
  expect(toHttpException(new Banned(7))).toMatchObject({ days: 7, status: 403 });
});

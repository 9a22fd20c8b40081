import { AppError } from 'nest-keel/errors';
import { down, environment, failing } from '../../core/policy.fixture.js';
import {
  BulkheadFullError,
  CircuitOpenError,
  Fallback,
  fallback,
  RateLimitedError,
} from '../../index.js';

it.each([down, new CircuitOpenError('a'), new BulkheadFullError('a'), new RateLimitedError('a')])(
  'answers %s with the handler, given the arguments',
  async (error) => {
    const policy = fallback(async (...given) => given);
    const result = await policy.execute(() => Promise.reject(error), { args: [1, 2] });
    expect(result).toEqual([error, 1, 2]);
  },
);

it('leaves the caller’s own mistake alone, unless `when` takes it', async () => {
  const missing = () => Promise.reject(AppError.notFound());
  await expect(fallback(() => 0).execute(missing)).rejects.toMatchObject({ code: 'NOT_FOUND' });
  const policy = fallback(() => 0, { when: (error) => error.code === 'NOT_FOUND' });
  await expect(policy.execute(missing)).resolves.toBe(0);
  await expect(policy.execute(failing)).rejects.toBe(down);
});

it('rejects with what the handler throws', async () => {
  const policy = fallback(() => JSON.parse('{'));
  await expect(policy.execute(failing)).rejects.toMatchObject({ name: 'SyntaxError' });
});

it('logs a `when` that throws, and keeps the first error', async () => {
  const { logger } = environment();
  const policy = fallback(() => 0, { when: () => null.x, logger });
  await expect(policy.execute(failing)).rejects.toBe(down);
  expect(logger.at('error')).toHaveLength(1);
});

it('calls a method or a function on the same `this`, a subclass’s override included', async () => {
  class Base {
    @Fallback('later')
    async byName(_id) {
      throw down;
    }

    @Fallback(function (error, id) {
      return [this, error, id];
    })
    async byFunction(_id) {
      throw down;
    }

    @Fallback('missing')
    async misspelt() {
      throw down;
    }
  }
  class Child extends Base {
    later(error, id) {
      return [this, error, id];
    }
  }
  const child = new Child();
  for (const result of [await child.byName(7), await child.byFunction(7)]) {
    expect(result).toEqual([child, down, 7]);
    expect(result[0]).toBe(child);
  }
  await expect(child.misspelt()).rejects.toMatchObject({
    message: expect.stringMatching(/Child.misspelt.*no method missing/),
    cause: down,
  });
});

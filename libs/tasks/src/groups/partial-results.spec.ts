import { AppError } from 'nest-keel/errors';
import { setUp } from '../tasks.fixture.js';

const { tasks } = setUp();
/** Maps each item to itself, but fails with those that are errors. */
const failureOf = (items, options?) =>
  tasks
    .map(items, async (item) => (item instanceof Error ? Promise.reject(item) : item), options)
    .catch((error) => error);

it('keeps the results by index on a single error, which stays itself', async () => {
  const missing = AppError.notFound();
  const error = await failureOf(['a', missing, undefined]);
  expect(error).toBe(missing);
  expect(Object.entries(error.results)).toEqual([
    ['0', 'a'],
    ['2', undefined],
  ]);
  expect(Object.keys(error)).not.toContain('results');
});

it('keeps them on the aggregate of several', async () => {
  const error = await failureOf([new Error(), 'b', new Error()]);
  expect([error.errors.length, error.results]).toEqual([2, [undefined, 'b', undefined]]);
});

it('keeps those that were done before failFast stopped the rest', async () => {
  const error = await failureOf(['a', new Error(), 'c'], { limit: 1, failFast: true });
  expect(error.results).toEqual(['a', undefined]);
});

it('gives the results of the outer map when an inner one fails', async () => {
  const inner = (n) => tasks.map([n], async () => (n === 1 ? Promise.reject(new Error()) : n));
  const error = await tasks.map([0, 1], inner).catch((error) => error);
  expect(error.results).toEqual([[0], undefined]);
});

it('gives each caller its own when concurrent calls fail with one error object', async () => {
  const shared = new Error();
  const resultsOf = async (user) => (await failureOf([user, shared])).results[0];
  expect(await Promise.all(['ada', 'bob', 'cy'].map(resultsOf))).toEqual(['ada', 'bob', 'cy']);
});

it('leaves alone an error that is frozen or has results of its own', async () => {
  const frozen = Object.freeze(new Error());
  expect(await failureOf(['a', frozen])).toBe(frozen);
  const own = Object.assign(new Error(), { results: 'mine' });
  expect((await failureOf(['a', own])).results).toBe('mine');
});

import { AppError } from './index.js';

it.each([
  ['config', 'ConfigError', []],
  ['http-client', 'HttpClientError', 'GONE'],
  ['resilience', 'BulkheadFullError', 'pool'],
  ['resilience', 'CircuitOpenError', 'crm'],
  ['resilience', 'RateLimitedError', 'crm'],
  ['resilience', 'TimeoutError', 5],
  ['tasks', 'ChannelClosedError', 'jobs'],
])("%s knows a second copy's %s, and no other error", async (library, name, argument) => {
  const load = async () => (await import(`nest-keel/${library}`))[name];
  const Own = await load();
  let Other;
  await jest.isolateModulesAsync(async () => void (Other = await load()));
  class Narrower extends Own {}

  expect(Other).not.toBe(Own);
  const errors = [new Other(argument), new Narrower(argument), AppError.gone(), null];
  expect(errors.map((error) => error instanceof Own)).toEqual([true, true, false, false]);
  expect(errors.map((error) => error instanceof Narrower)).toEqual([false, true, false, false]);
});

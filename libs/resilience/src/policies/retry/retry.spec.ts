import { isMarkedDoNotRetry, markDoNotRetry, runInContext } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { down, environment, failing, track } from '../../core/policy.fixture.js';
import {
  BulkheadFullError,
  CircuitOpenError,
  combine,
  exponential,
  isFault,
  randomBetween,
  RateLimitedError,
  retry,
  steps,
} from '../../index.js';
import { PolicyCatalog } from '../../registry/policy-catalog.js';

let clock, logger;
beforeEach(() => ({ clock, logger } = environment()));
const make = (options = {}) => retry({ backoff: 0, clock, logger, ...options });

/** Throws each error in turn, then succeeds. */
const throwing = (...errors) =>
  jest.fn(() => (errors.length ? Promise.reject(errors.shift()) : 'ok'));
const attemptsOn = async (options, error) =>
  (await make(options).settle(() => Promise.reject(error))).attempts;

describe('attempts and delays', () => {
  it('makes three attempts with jittered exponential delays, and rethrows the last error', async () => {
    const last = new Error('last');
    const fn = throwing(down, down, last);
    const call = track(retry({ clock, random: () => 0.5 }).execute(fn));
    await clock.advance(299);
    expect(fn).toHaveBeenCalledTimes(2);
    await clock.advance(1);
    expect(call.error).toBe(last);
    expect(clock.pendingTimers).toBe(0);
  });

  it('tells a backoff the attempt, the error and the last delay, and caps its answer', async () => {
    const backoff = jest.fn(() => Infinity);
    const call = track(make({ backoff, maxDelayMs: 50 }).execute(throwing(down, 'second')));
    await clock.advance(100);
    expect(call.value).toBe('ok');
    expect(backoff.mock.calls.flat()).toMatchObject([
      { attempt: 1, error: down, previousMs: 0 },
      { attempt: 2, error: 'second', previousMs: 50 },
    ]);
  });

  it('goes past a thousand attempts with finite delays and few errors kept', async () => {
    const delays = new Set();
    const onRetry = ({ attempt, delayMs }) => attempt > 20 && delays.add(delayMs);
    const policy = retry({ attempts: 1200, clock, onRetry, random: () => 0.5 });
    const call = track(policy.settle(failing));
    await clock.advance(1200 * 30_000);
    expect([...delays]).toEqual([15_000]);
    expect(call.value).toMatchObject({ attempts: 1200, errors: Array(20).fill(down) });
  });

  it('lets the event loop turn during endless attempts with no delay', async () => {
    const controller = new AbortController();
    setImmediate(() => controller.abort('stop'));
    const result = await make({ attempts: Infinity }).settle(failing, {
      signal: controller.signal,
    });
    expect(result).toMatchObject({ stoppedBy: 'aborted', error: 'stop' });
  });

  it.each([0, 700])('waits an error’s retryAfterMs of %d in place of the backoff', async (ms) => {
    const times = [];
    const fn = throwing(AppError.unavailable('busy', { retryAfterMs: ms }));
    track(make({ backoff: 100 }).execute(() => (times.push(clock.now()), fn())));
    await clock.advance(1000);
    expect(times).toEqual([0, ms]);
  });

  it('gives up on a retryAfterMs above maxDelayMs', async () => {
    const error = AppError.unavailable('busy', { retryAfterMs: 30_001 });
    const result = await make().settle(throwing(error));
    expect(result).toMatchObject({ error, attempts: 1, stoppedBy: 'duration' });
  });

  it.each([
    ['maxDurationMs', (options) => make({ ...options, maxDurationMs: 250 }).settle(failing)],
    [
      'the context’s deadline',
      (options) => runInContext({ timeoutMs: 250, clock }, () => make(options).settle(failing)),
    ],
  ])('gives up when the next delay would pass %s', async (_, start) => {
    await clock.advance(1000);
    const call = track(start({ attempts: Infinity, backoff: 100 }));
    await clock.advance(200);
    expect(call.value).toMatchObject({ error: down, attempts: 3, stoppedBy: 'duration' });
  });

  it('may wait until exactly maxDurationMs, but not until exactly the deadline', async () => {
    const bounded = track(make({ backoff: 100, maxDurationMs: 100 }).settle(failing));
    const due = track(
      runInContext({ timeoutMs: 100, clock }, () => make({ backoff: 100 }).settle(failing)),
    );
    await clock.advance(100);
    expect(bounded.value).toMatchObject({ attempts: 2, stoppedBy: 'duration' });
    expect(due.value).toMatchObject({ attempts: 1, stoppedBy: 'duration' });
  });

  it('logs a backoff that gives text, and waits as the default does', async () => {
    const onRetry = jest.fn();
    track(make({ backoff: () => '5000', onRetry }).execute(throwing(down)));
    await clock.advance(200);
    expect(onRetry.mock.calls[0][0].delayMs).toBeLessThanOrEqual(200);
    expect(logger.at('error')[0].error.message).toMatch(
      'must give a number of milliseconds from 0, got 5000',
    );
  });

  it('ends a wait at once on abort, and never tries again', async () => {
    const controller = new AbortController();
    const fn = jest.fn(failing);
    const call = track(
      runInContext({ signal: controller.signal }, () => make({ backoff: 1000 }).execute(fn)),
    );
    await clock.advance(1);
    controller.abort('gone');
    await clock.advance(0);
    expect([call.error, clock.pendingTimers]).toEqual(['gone', 0]);
    await clock.advance(5000);
    expect(fn).toHaveBeenCalledTimes(1);
  });
});

describe('what is retried', () => {
  class Flaky extends TypeError {}
  const wrapped = (cause) => new Error('outer', { cause });
  const coded = Object.assign(new Error(), { code: 'ECONNRESET' });
  const busy = AppError.notFound().withPlatformCode('BUSY');

  it.each([
    [{}, AppError.notFound(), 1],
    [{}, new CircuitOpenError('a', 0), 1],
    [{}, new BulkheadFullError('a'), 1],
    [{}, new RateLimitedError('a', 0), 1],
    [{ on: [RateLimitedError] }, new RateLimitedError('a', 0), 3],
    [{ retryIf: () => true }, AppError.notFound(), 3],
    [{ retryIf: () => false }, down, 1],
    [{ on: [Flaky] }, new Flaky(), 3],
    [{ on: [Flaky] }, wrapped(new Flaky()), 3],
    [{ on: [Flaky] }, down, 1],
    [{ on: [down] }, wrapped(down), 3],
    [{ on: ['ECONNRESET'] }, wrapped(coded), 3],
    [{ on: ['BUSY'] }, busy, 3],
    [{ on: [(error) => error === busy] }, busy, 3],
    [{ on: [down], retryIf: () => false }, down, 1],
    [{ notOn: ['ECONNRESET'] }, wrapped(coded), 1],
    [{ notOn: ['ECONNRESET'] }, down, 3],
    [{ on: ['BUSY', down] }, down, 3],
    [{ notOn: ['BUSY', down] }, down, 1],
    [{ on: [Error], notOn: [down] }, down, 1],
  ])('case %#', async (options, error, attempts) => {
    expect(await attemptsOn(options, error)).toBe(attempts);
  });

  it('counts attemptsByError for the matching errors alone', async () => {
    const policy = make({ attempts: 9, attemptsByError: [['ECONNRESET', 2]] });
    const result = await policy.settle(throwing(down, coded, down, coded));
    expect(result).toMatchObject({ attempts: 4, stoppedBy: 'attemptsByError' });
  });

  it('polls until a value is acceptable, and gives the last when none is', async () => {
    const policy = make({ retryOnResult: (value) => value < 3 });
    let count = 0;
    await expect(policy.execute(() => ++count)).resolves.toBe(3);
    await expect(policy.execute(() => 1)).resolves.toBe(1);
    const refused = { ok: false, value: 1, errors: [], attempts: 3, stoppedBy: 'attempts' };
    expect(await policy.settle(() => 1)).toEqual(refused);
  });
});

describe('budget', () => {
  async function retriesOf(policy, calls) {
    let retries = 0;
    for (let call = 0; call < calls; call++) retries += (await policy.settle(failing)).attempts - 1;
    return retries;
  }

  it.each([0, 5])('allows a reserve of %d plus its ratio of the calls', async (reserve) => {
    const policy = make({ budget: { ratio: 0.1, reserve } });
    expect(await retriesOf(policy, 100)).toBe(reserve + 10);
    expect((await policy.settle(failing)).stoppedBy).toBe('budget');
  });

  it('saves the earnings of recent calls alone', async () => {
    const policy = make({ attempts: 1000, budget: { ratio: 0.1, reserve: 5 } });
    for (let call = 0; call < 5000; call++) await policy.execute(() => 1);
    expect(await retriesOf(policy, 1)).toBe(105);
  });
});

describe('skipExhausted', () => {
  it.each([down, 'a string'])('skips %s once a retry further in gave up on it', async (error) => {
    const fn = jest.fn(() => Promise.reject(error));
    const wrapping = () =>
      make()
        .execute(fn)
        .catch((cause) => Promise.reject(new Error('', { cause })));
    await expect(make({ skipExhausted: true }).execute(wrapping)).rejects.toThrow();
    expect(fn).toHaveBeenCalledTimes(3);
    await expect(make().execute(wrapping)).rejects.toThrow();
    expect(fn).toHaveBeenCalledTimes(3 + 9);
  });

  it('skips a bare value that a retry directly inside gave up on', async () => {
    const inner = () => make().execute(() => Promise.reject(null));
    expect((await make({ skipExhausted: true }).settle(inner)).attempts).toBe(1);
  });

  it('retries the same error object when another call gave up on it', async () => {
    const elsewhere = make().settle(failing);
    const result = await make({ skipExhausted: true }).settle(() => elsewhere.then(failing));
    expect(result.attempts).toBe(3);
  });

  it('forgets what an earlier attempt gave up on', async () => {
    const fn = jest.fn(failing).mockImplementationOnce(async () => {
      await make().settle(failing);
      throw new Error('other');
    });
    expect((await make({ skipExhausted: true }).settle(fn)).attempts).toBe(3);
  });

  it('retries what the inner retry would not', async () => {
    const inner = () => make({ notOn: [down] }).execute(failing);
    expect((await make({ skipExhausted: true }).settle(inner)).attempts).toBe(3);
  });
});

describe('callbacks', () => {
  it('reports each failure, each wait and the end, in order', async () => {
    const events = [];
    const hooks = ['onFailure', 'onRetry', 'onSettled'].map((name) => [
      name,
      (event) => events.push([name, event]),
    ]);
    track(make({ attempts: 2, backoff: 5, ...Object.fromEntries(hooks) }).execute(failing));
    await clock.advance(5);
    const end = {
      ok: false,
      error: down,
      errors: [down, down],
      attempts: 2,
      stoppedBy: 'attempts',
    };
    expect(events).toEqual([
      ['onFailure', { attempt: 1, error: down }],
      ['onRetry', { attempt: 1, delayMs: 5, error: down }],
      ['onFailure', { attempt: 2, error: down }],
      ['onSettled', end],
    ]);
  });

  it('settles a success, and a call that never started', async () => {
    const onSettled = jest.fn();
    await make({ onSettled }).execute(() => 1);
    expect(onSettled.mock.calls).toEqual([[{ ok: true, value: 1, errors: [], attempts: 1 }]]);
    const result = await make().settle(failing, { signal: AbortSignal.abort('gone') });
    expect(result).toMatchObject({ error: 'gone', attempts: 0, stoppedBy: 'aborted' });
  });

  const bug = new Error('bug');
  const broken = () => {
    throw bug;
  };

  it.each([
    [{ onFailure: broken }, 'ok'],
    [{ onRetry: () => Promise.reject(bug) }, 'ok'],
    [{ onSettled: broken }, 'ok'],
    [{ retryOnResult: broken }, 'ok'],
    [{ backoff: broken }, 'ok'],
    [{ backoff: () => NaN }, 'ok'],
    [{ retryIf: broken }, down],
    [{ retryIf: async () => true }, down],
    [{ on: [broken] }, down],
  ])('logs a faulty callback and keeps the call’s own outcome: %#', async (options, outcome) => {
    const call = track(make(options).execute(throwing(down)));
    await clock.advance(200);
    expect(call.value ?? call.error).toBe(outcome);
    // The matchers of `on` are asked as part of `retryIf`.
    const name = options.on ? 'retryIf' : Object.keys(options)[0];
    expect(logger.at('error')).toMatchObject([{ message: expect.stringContaining(name) }]);
  });
});

it('logs a retryIf that is async, its rejection too, and does not retry', async () => {
  const retryIf = () => Promise.reject(new Error('broken'));
  expect(await attemptsOn({ retryIf }, down)).toBe(1);
  expect(logger.at('error').map(({ error }) => error.message)).toEqual([
    'retryIf must answer at once, but gave a promise',
    'broken',
  ]);
});

it('stops as aborted when onFailure cancels the call', async () => {
  const abort = new AbortController();
  const onRetry = jest.fn();
  const policy = make({ onFailure: () => abort.abort('enough'), onRetry });
  const result = await policy.settle(failing, { signal: abort.signal });
  expect(result).toMatchObject({ stoppedBy: 'aborted', error: 'enough', attempts: 1 });
  expect(onRetry).not.toHaveBeenCalled();
});

describe('the cap on delays', () => {
  async function delaysOf(options) {
    const delays = [];
    const onRetry = ({ delayMs }) => delays.push(delayMs);
    track(make({ attempts: 4, random: () => 0.5, onRetry, ...options }).execute(failing));
    await clock.advance(1_000_000);
    return delays.map((ms) => ms / 1000);
  }
  const growing = (options) => exponential({ initialMs: 20_000, jitter: 'none', ...options });

  it.each([
    ['a number', 60_000, [60, 60, 60]],
    ['steps', steps([10_000, 45_000, 120_000]), [10, 45, 120]],
    ['randomBetween', randomBetween(40_000, 60_000), [50, 50, 50]],
    ['a function', ({ attempt }) => attempt * 40_000, [40, 80, 120]],
    ['an explicit maxMs', growing({ maxMs: 70_000 }), [20, 40, 70]],
    ['a long initialMs', growing({ initialMs: 60_000 }), [60, 60, 60]],
    ['growth without maxMs', growing({}), [20, 30, 30]],
    ['such growth within a sum', combine(growing({}), 60_000), [80, 90, 90]],
  ])(
    'cuts only the default growth, unless maxDelayMs is given: %s',
    async (_, backoff, seconds) => {
      expect(await delaysOf({ backoff })).toEqual(seconds);
      expect(await delaysOf({ backoff, maxDelayMs: 5000 })).toEqual([5, 5, 5]);
    },
  );

  it('lets maxDelayMs raise the limit on growth, and keeps jitter under it', async () => {
    expect(await delaysOf({ backoff: growing({}), maxDelayMs: 50_000 })).toEqual([20, 40, 50]);
    const backoff = growing({ maxMs: 90_000, jitter: 'full' });
    expect(await delaysOf({ backoff, maxDelayMs: 30_000 })).toEqual([10, 15, 15]);
  });

  it('limits a server’s hint to 30 s, whatever the backoff, unless maxDelayMs allows more', async () => {
    const error = AppError.unavailable('busy', { retryAfterMs: 45_000 });
    expect(await attemptsOn({ backoff: 60_000 }, error)).toBe(1);
    const call = track(make({ maxDelayMs: 45_000 }).execute(throwing(error)));
    await clock.advance(45_000);
    expect(call.value).toBe('ok');
  });

  it('gives up on a delay that no timer can hold', async () => {
    const result = await make({ backoff: () => Infinity }).settle(failing);
    expect(result).toMatchObject({ attempts: 1, stoppedBy: 'duration' });
  });
});

describe('the mark that a retry has given up', () => {
  it.each([
    [{ attempts: 2 }, true],
    [{ attempts: 1 }, false],
    [{ budget: { ratio: 0, reserve: 0 } }, true],
    [{ retryIf: () => false }, false],
  ])('is set under %j: %s', async (options, marked) => {
    const error = new Error('down');
    await attemptsOn(options, error);
    expect(isMarkedDoNotRetry(error)).toBe(marked);
  });

  it('ends the retries only with skipExhausted', async () => {
    const error = new Error('down');
    markDoNotRetry(error);
    expect(await attemptsOn({ skipExhausted: true }, error)).toBe(1);
    expect(await attemptsOn({}, error)).toBe(3);
  });
});

it('counts calls by how they end, and retries apart', async () => {
  const policy = make();
  const caller = new AbortController();
  await policy.settle(throwing(down));
  await policy.settle(failing);
  const aborted = await policy.settle(() => (caller.abort('gone'), failing()), {
    signal: caller.signal,
  });
  expect(aborted).toEqual({
    ok: false,
    error: 'gone',
    errors: [],
    attempts: 1,
    stoppedBy: 'aborted',
  });
  expect(policy.counters).toMatchObject({
    calls: 3,
    successes: 1,
    failures: 1,
    ignored: 1,
    retries: 3,
  });
});

it.each([
  [{ tries: 3 }, 'options has no "tries"'],
  [{ name: 7 }, 'name must be a non-empty string'],
  [{ attempts: 0 }, 'attempts must be a whole number from 1'],
  [{ backoff: '1s' }, 'backoff must be a number of milliseconds'],
  [{ maxDelayMs: -1 }, 'maxDelayMs must be'],
  [{ maxDurationMs: -1 }, 'maxDurationMs must be'],
  [{ skipExhausted: 1 }, 'skipExhausted must be'],
  [{ onRetry: 'log' }, 'onRetry must be'],
  [{ on: 'ECONNRESET' }, 'on must be an array'],
  [{ on: [503, null] }, 'on[1] must be an error class, an error, a code or a predicate'],
  [{ notOn: [true] }, 'notOn[0] must be'],
  [{ attemptsByError: {} }, 'attemptsByError must be an array'],
  [{ attemptsByError: ['BUSY', 2] }, 'attemptsByError[0] must be a pair'],
  [{ attemptsByError: [[null, 2]] }, 'attemptsByError[0] must be a pair'],
  [{ attemptsByError: [['BUSY']] }, 'attemptsByError[0][1] must be given'],
  [{ attemptsByError: [['BUSY', 0]] }, 'attemptsByError[0][1] must be a whole number'],
  [{ budget: { share: 1 } }, 'budget has no "share"'],
  [{ budget: { ratio: -1 } }, 'budget.ratio must be'],
  [{ budget: { reserve: 0.5 } }, 'budget.reserve must be'],
])('refuses %j', (options, message) => {
  expect(() => make(options)).toThrow(`retry: ${message}`);
});

describe('two uses of one name', () => {
  let catalog;
  beforeEach(() => (catalog = new PolicyCatalog({ clock }, logger)));
  const use = (options) => catalog.named('retry', 'db', { name: 'db', ...options }, 'Orders.find');

  it.each([
    [{}, { retryIf: isFault }],
    [{}, { maxDelayMs: 30_000 }],
    [{ backoff: steps([1, 2]) }, { backoff: steps([1, 2]) }],
  ])('share a policy with %p and %p', (first, second) => expect(use(first)).toBe(use(second)));

  it.each([
    [{}, { retryIf: () => true }],
    [{ on: [down] }, { on: [down], retryIf: isFault }],
    [{}, { maxDelayMs: 40_000 }],
    [{ backoff: randomBetween(1, 2) }, { backoff: randomBetween(1, 3) }],
  ])('are in conflict with %p and %p', (first, second) => {
    use(first);
    expect(() => use(second)).toThrow('the name "db" is also used by');
  });

  it.each([
    [undefined, 30_000],
    [30_000, undefined],
  ])('are both capped with maxDelayMs %p and %p', async (...caps) => {
    const [policy] = caps.map((maxDelayMs) => use({ backoff: 60_000, maxDelayMs }));
    const call = track(policy.execute(throwing(down)));
    await clock.advance(30_000);
    expect(call.value).toBe('ok');
  });
});

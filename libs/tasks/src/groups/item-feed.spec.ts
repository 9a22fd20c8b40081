import fc from 'fast-check';
import { addLogFields, currentLogFields } from 'nest-keel/context';
import { Channel, currentTask } from '../index.js';
import { failWith, never, settle, setUp, untilAborted } from '../tasks.fixture.js';

const boom = new Error('boom');

function* fromSync(items, log = []) {
  try {
    for (const item of items) yield (log.push(item), item);
  } finally {
    log.push('closed');
  }
}

async function* fromAsync(items, log = []) {
  yield* fromSync(items, log);
}

describe.each([fromSync, fromAsync])('%p', (source) => {
  it('keeps order and limit, reads no further ahead, and loses no error', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.record({ ms: fc.nat(5), fails: fc.nat(7).map((n) => n === 0) })),
        fc.integer({ min: 1, max: 4 }),
        fc.boolean(),
        async (items, limit, failFast) => {
          const { tasks, clock, sleep, logs } = setUp();
          const pulled = [];
          let [started, ended, ahead, failures] = [0, 0, 0, 0];
          const work = async ({ ms, fails }, { index }) => {
            ahead = Math.max(ahead, pulled.length - ended);
            started++;
            await sleep(ms);
            ended++;
            if (fails) throw new Error(`failure ${++failures}`);
            return index;
          };
          const outcome = tasks.map(source(items, pulled), work, { limit, failFast }).then(
            (value) => ({ value, running: started - ended }),
            (error) => ({ errors: error.errors?.length ?? 1, running: started - ended }),
          );
          await clock.advance(1000);
          expect(await outcome).toEqual({
            running: 0,
            ...(failures ? { errors: failures } : { value: items.map((_, index) => index) }),
          });
          expect(ahead).toBeLessThanOrEqual(limit);
          expect(logs.entries).toHaveLength(failures);
          expect(pulled.at(-1)).toBe('closed');
          if (!failFast) expect(started).toBe(items.length);
        },
      ),
    ));

  it('with failFast aborts the siblings, starts no more and closes the list', async () => {
    const pulled = [];
    const work = (n, context) => (n === 2 ? Promise.reject(boom) : untilAborted(context));
    const options = { limit: 2, failFast: true };
    await expect(setUp().tasks.all(source([1, 2, 3], pulled), work, options)).rejects.toBe(boom);
    expect(pulled).toEqual([1, 2, 'closed']);
  });

  it('reports a list that throws, after its running items have ended', async () => {
    const { tasks, clock, sleep, logs } = setUp();
    function* broken() {
      yield 20;
      throw boom;
    }
    const outcome = tasks.all(source(broken()), sleep).catch((error) => [error, clock.now()]);
    await clock.advance(50);
    expect(await outcome).toEqual([boom, 20]);
    expect(logs.at('error')).toMatchObject([{ error: boom }]);
  });

  it("rejects with the caller's reason when items were left out", async () => {
    const caller = new AbortController();
    const options = { limit: 1, signal: caller.signal };
    const result = setUp().tasks.map(source([1, 2]), () => caller.abort(boom), options);
    await expect(result).rejects.toBe(boom);
  });
});

it('runs everything at once by default, each item in a scope and with a signal of its own', async () => {
  const { tasks, clock, sleep } = setUp();
  const signals = new Set();
  const resize = async (id, { signal }) => {
    addLogFields({ id });
    signals.add(signal);
    await sleep(10);
    return [currentLogFields().id, currentTask().name, clock.now()];
  };
  const result = tasks.map(new Set(['a', 'b']), resize);
  await clock.advance(20);
  expect(await result).toEqual([
    ['a', 'resize', 10],
    ['b', 'resize', 10],
  ]);
  expect(signals.size).toBe(2);
});

it('reports progress, and survives a callback that throws', async () => {
  const { tasks, logs } = setUp({ onError: () => {} });
  const onProgress = jest.fn().mockImplementationOnce(failWith('bad callback'));
  const work = (n) => (n === 2 ? Promise.reject(boom) : n);
  await expect(tasks.all([1, 2, 3], work, { limit: 1, onProgress })).rejects.toBe(boom);
  await tasks.all(fromSync([1]), work, { onProgress });
  expect(onProgress.mock.calls.flat()).toEqual([
    { done: 1, failed: 0, total: 3 },
    { done: 2, failed: 1, total: 3 },
    { done: 3, failed: 1, total: 3 },
    { done: 1, failed: 0, total: undefined },
  ]);
  expect(logs.entries).toMatchObject([{ level: 'error', error: 'bad callback' }]);
});

it('keeps 100 errors and counts the rest, all of which are reported', async () => {
  const { tasks, logs } = setUp();
  const error = await tasks
    .all(Array(250), (_, { index }) => Promise.reject(index))
    .catch((e) => e);
  expect(error.errors).toHaveLength(101);
  expect(error.errors.at(-1).message).toBe('150 more tasks failed');
  expect(logs.entries).toHaveLength(250);
});

it('counts a thrown undefined as a failure', async () => {
  await expect(setUp().tasks.all([1], failWith(undefined))).rejects.toThrow('undefined');
});

it('does not wait for a silent source once aborted', async () => {
  async function* silent() {
    yield 1;
    await never();
  }
  const result = setUp().tasks.all(silent(), failWith(boom), { failFast: true });
  await expect(result).rejects.toBe(boom);
});

it('takes nothing more from a channel once aborted', async () => {
  const { tasks, logs } = setUp();
  const channel = new Channel(1);
  const caller = new AbortController();
  const result = tasks.all(channel, () => {}, { signal: caller.signal });
  await settle();
  caller.abort(boom);
  await expect(result).rejects.toBe(boom);
  await channel.send('kept');
  expect([channel.size, logs.entries]).toEqual([1, []]);
});

it('reports a list that cannot be opened', async () => {
  const stream = new ReadableStream();
  stream.getReader();
  const { tasks, logs } = setUp();
  await expect(tasks.all(stream, () => {})).rejects.toThrow('locked');
  expect(logs.at('error')).toHaveLength(1);
});

it('joins the failure of closing the list', async () => {
  const bang = new Error('bang');
  const items = { [Symbol.iterator]: () => ({ next: () => ({}), return: failWith(bang) }) };
  const result = setUp().tasks.all(items, failWith(boom), { limit: 1, failFast: true });
  await expect(result).rejects.toMatchObject({ errors: [boom, bang] });
});

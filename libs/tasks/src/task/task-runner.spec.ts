import { circuitBreaker, hedge, pipeline, retry, timeout } from 'nest-keel/resilience';
import { settle, setUp, untilAborted } from '../tasks.fixture.js';

it('runs middleware first outermost, the shared ones first, once around all attempts', async () => {
  const calls = [];
  const note = (label) => async (next, task) => {
    calls.push(`${label} ${task.name}`);
    return `${label}(${await next()})`;
  };
  const { tasks, clock } = setUp({ middleware: [note('a')] });
  const work = () => (calls.push('work') < 5 ? Promise.reject(new Error('again')) : 'done');
  const policy = retry({ backoff: 10, clock });
  const result = tasks.run(work, { middleware: [note('b'), note('c')], policy });
  await clock.advance(10);
  expect(await result).toBe('a(b(c(done)))');
  expect(calls).toEqual(['a work', 'b work', 'c work', 'work', 'work']);
});

it('gives each attempt its own signal, and reports the last failure alone', async () => {
  const { tasks, clock, logs } = setUp();
  const policy = pipeline(
    circuitBreaker({ clock }),
    retry({ attempts: 2, backoff: 0, clock }),
    timeout(100, { clock }),
  );
  const abortedAtStart = [];
  const work = (context) => (abortedAtStart.push(context.signal.aborted), untilAborted(context));
  const task = tasks.spawn(work, { policy });
  await clock.advance(200);
  await expect(task.wait()).rejects.toMatchObject({ code: 'DEADLINE_EXCEEDED' });
  expect(abortedAtStart).toEqual([false, false]);
  expect(logs.at('error')).toHaveLength(1);
});

it('ends a backoff at once when stopped', async () => {
  const { tasks, clock, logs } = setUp();
  const policy = retry({ backoff: 1000, clock });
  const task = tasks.spawn(() => Promise.reject(new Error('again')), { policy });
  await settle();
  task.stop();
  await expect(task.wait()).rejects.toMatchObject({ code: 'CANCELLED' });
  expect([clock.pendingTimers, logs.entries]).toEqual([0, []]);
});

it('waits for the clean-up of a stopped task that its policy walked away from', async () => {
  const { tasks, clock, sleep } = setUp();
  const work = (context) => untilAborted(context).finally(() => sleep(50));
  const task = tasks.spawn(work, { policy: timeout(1000, { clock }) });
  const endedAt = task.wait().catch(() => clock.now());
  task.stop();
  await clock.advance(50);
  expect(await endedAt).toBe(50);
});

it('waits for every attempt of a stopped task, not only the last', async () => {
  const { tasks, clock, sleep, logs } = setUp();
  const cleanUpsMs = [50, 5];
  const work = (context) => {
    const ms = cleanUpsMs.shift();
    return untilAborted(context).finally(() => sleep(ms));
  };
  const task = tasks.spawn(work, { policy: hedge({ delayMs: 10, clock }) });
  const endedAt = task.wait().catch(() => clock.now());
  await clock.advance(10);
  task.stop();
  await clock.advance(50);
  expect([await endedAt, logs.entries]).toEqual([60, []]);
});

describe('an attempt that outlives its timeout', () => {
  it('holds up shutdown, but not the task', async () => {
    const { tasks, clock, sleep, logs } = setUp();
    const work = (context) => untilAborted(context).finally(() => sleep(50));
    const task = tasks.spawn(work, { policy: timeout(10, { clock }) });
    const ends = [task.wait().catch(() => clock.now()), tasks.close().then(() => clock.now())];
    await clock.advance(10);
    await settle();
    await clock.advance(50);
    expect(await Promise.all(ends)).toEqual([10, 60]);
    expect(logs.entries).toMatchObject([{ message: 'A task failed' }]);
  });

  it('has a failure of its own logged', async () => {
    const { tasks, clock, sleep, logs } = setUp({ onError: () => {} });
    const error = new Error('The rollback failed');
    const work = () => sleep(50).then(() => Promise.reject(error));
    tasks.spawn(work, { name: 'import', policy: timeout(10, { clock }) });
    await clock.advance(50);
    expect(logs.at('error')).toMatchObject([{ error, fields: { task: 'import' } }]);
  });
});

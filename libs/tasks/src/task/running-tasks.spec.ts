import { never, setUp, untilAborted } from '../tasks.fixture.js';

const closedAt = ({ tasks, clock }) => tasks.close().then(() => clock.now());

it('closes at once when nothing runs, and is safe to repeat', async () => {
  const world = setUp();
  await world.tasks.run(() => {});
  expect([await closedAt(world), await closedAt(world)]).toEqual([0, 0]);
  expect(world.clock.pendingTimers).toBe(0);
});

it('waits for running tasks and their follow-ups, and no longer', async () => {
  const world = setUp();
  const { tasks, clock, sleep, logs } = world;
  const first = tasks.spawn(() => sleep(100).then(() => void tasks.spawn(() => sleep(100))));
  void first.wait().then(() => tasks.run(() => sleep(200)).then(() => tasks.all([50], sleep)));
  const closed = closedAt(world);
  await clock.advance(350);
  expect([await closed, clock.pendingTimers, logs.entries]).toEqual([350, 0, []]);
});

it('aborts every kind of work after 5 s and waits for its clean-up', async () => {
  const world = setUp();
  const { tasks, clock, sleep, logs } = world;
  const work = jest.fn((...args) => untilAborted(args.at(-1)).finally(() => sleep(30)));
  const group = tasks.group({ name: 'group', limit: 1 });
  void Promise.all([group.add(work), group.add(work)]);
  const outcomes = Promise.allSettled([
    group.wait(),
    tasks.spawn(work, { name: 'spawn' }).wait(),
    tasks.run(work, { name: 'run' }),
    tasks.all([1, 2], work, { name: 'all', limit: 1 }),
  ]);
  const closed = closedAt(world);
  await clock.advance(6000);
  expect(await closed).toBe(5030);
  expect(await outcomes).toMatchObject(Array(4).fill({ reason: { code: 'CANCELLED' } }));
  expect(work).toHaveBeenCalledTimes(4);
  expect(logs.entries).toMatchObject([
    { level: 'warn', fields: { tasks: ['group', 'spawn', 'run', 'all'] } },
  ]);
});

it('goes on without a task that ignores its signal, and names it', async () => {
  const world = setUp({ graceMs: 100, abortTimeoutMs: 20 });
  world.tasks.spawn(never, { name: 'deaf' });
  const closed = closedAt(world);
  await world.clock.advance(1000);
  expect(await closed).toBe(120);
  expect(world.logs.at('error')).toMatchObject([{ fields: { tasks: ['deaf'], count: 1 } }]);
});

it('refuses and reports work that comes afterwards', async () => {
  const { tasks, logs } = setUp();
  const fn = jest.fn();
  await tasks.close();
  const group = tasks.group();
  void group.add(fn);
  const outcomes = [tasks.spawn(fn).wait(), tasks.run(fn), tasks.map([1], fn), group.wait()];
  const refused = { reason: { code: 'UNAVAILABLE' } };
  expect(await Promise.allSettled(outcomes)).toMatchObject(Array(4).fill(refused));
  expect(logs.at('error')).toHaveLength(4);
  expect(fn).not.toHaveBeenCalled();
});

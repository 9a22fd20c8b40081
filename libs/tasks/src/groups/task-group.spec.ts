import { currentRequestId, runInContext } from 'nest-keel/context';
import { currentTask } from '../index.js';
import { failWith, settle, setUp, untilAborted } from '../tasks.fixture.js';

const [boom, bang] = [new Error('boom'), new Error('bang')];

it('starts members in order within the limit, and add resolves as each starts', async () => {
  const { tasks, clock, sleep } = setUp();
  const group = tasks.group({ limit: 2 });
  const starts = Promise.all(
    [30, 10, 10, 10].map((ms) => group.add(() => sleep(ms)).then(() => clock.now())),
  );
  const endedAt = group.wait().then(() => clock.now());
  await clock.advance(100);
  expect([await starts, await endedAt]).toEqual([[0, 0, 10, 20], 30]);
});

it('runs a queued member in the scope of whoever added it', async () => {
  const group = setUp().tasks.group({ name: 'mail', limit: 1 });
  const seen = [];
  const note = async () => seen.push(`${currentRequestId()} ${currentTask().name}`);
  runInContext({ requestId: 'a' }, () => group.add(note));
  runInContext({ requestId: 'b' }, () => group.add(note, { name: 'sms' }));
  await group.wait();
  expect(seen).toEqual(['a mail', 'b sms']);
});

it('waits for members that members add, and can be used again', async () => {
  const group = setUp().tasks.group({ limit: 1 });
  const seen = [];
  const visit = (n) => async () => {
    seen.push(n);
    if (n < 3) void group.add(visit(n + 1));
  };
  await group.wait();
  void group.add(visit(1));
  await group.wait();
  void group.add(visit(9));
  await group.wait();
  expect(seen).toEqual([1, 2, 3, 9]);
});

it('joins the errors for each wait, and reports them with no wait at all', async () => {
  const { tasks, logs } = setUp();
  const group = tasks.group();
  for (const fn of [failWith(boom), () => 1, failWith(bang)]) void group.add(fn);
  await settle();
  expect(logs.at('error')).toHaveLength(2);
  await expect(group.wait()).rejects.toMatchObject({ errors: [boom, bang] });
  await expect(group.wait()).rejects.toMatchObject({ message: 'boom; bang' });
});

it('with failFast aborts the siblings, starts no more, and waits for their clean-up', async () => {
  const { tasks, clock, sleep, logs } = setUp();
  const group = tasks.group({ limit: 2, failFast: true });
  const late = jest.fn();
  void group.add((context) => untilAborted(context).finally(() => sleep(40)));
  void group.add(() => sleep(10).then(failWith(boom)));
  void group.add(late);
  const outcome = group.wait().catch((error) => [error, clock.now()]);
  await clock.advance(20);
  await group.add(late);
  await clock.advance(80);
  expect(await outcome).toEqual([boom, 50]);
  expect(late).not.toHaveBeenCalled();
  expect(logs.entries).toHaveLength(1);
});

it('does not pass for a success once stopped, and counts every member as done', async () => {
  const onProgress = jest.fn();
  const { tasks, logs } = setUp();
  const group = tasks.group({ limit: 1, onProgress });
  void group.add(untilAborted);
  void group.add(untilAborted);
  group.stop();
  await expect(group.wait()).rejects.toMatchObject({ code: 'CANCELLED' });
  expect(onProgress).toHaveBeenLastCalledWith({ done: 2, failed: 0, total: 2 });
  expect(logs.entries).toEqual([]);
});

import { failWith, setUp } from '../tasks.fixture.js';

const fail = failWith(new Error('boom'));

function setUpLoggers() {
  const spy = () => ({ debug: jest.fn(), info: jest.fn(), warn: jest.fn(), error: jest.fn() });
  const [shared, logger] = [spy(), spy()];
  return { ...setUp({ logger: shared }), shared, logger };
}
const messages = (method) => method.mock.calls.map(([message]) => message);

it("logs a task's stall and failure to its own logger", async () => {
  const { tasks, clock, sleep, shared, logger } = setUpLoggers();
  const task = tasks.spawn(() => sleep(20).then(fail), { logger, stallMs: 10 });
  await clock.advance(20);
  await expect(task.wait()).rejects.toThrow('boom');
  expect(messages(logger.warn)).toEqual(['A task has stalled']);
  expect(messages(logger.error)).toEqual(['A task failed']);
  expect([messages(shared.warn), messages(shared.error)]).toEqual([[], []]);
});

it("logs to the group's logger, unless a member has its own", async () => {
  const { tasks, shared, logger } = setUpLoggers();
  const group = tasks.group({ logger, onProgress: ({ done }) => done === 2 && fail() });
  await group.add(fail);
  await group.add(fail, { logger: shared });
  await expect(group.wait()).rejects.toThrow('boom');
  expect(messages(logger.error)).toEqual(['A task failed', 'The onProgress callback failed']);
  expect(messages(shared.error)).toEqual(['A task failed']);
});

it('refuses a logger that is none', () => {
  expect(() => setUp().tasks.run(fail, { logger: {} })).toThrow('logger must be');
});

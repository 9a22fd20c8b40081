import { Injectable, Module } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { MemorySink } from '#test/logs';
import { Tasks, TasksModule } from './index.js';
import { failWith, settle, untilAborted } from './tasks.fixture.js';

@Injectable()
class Mailer {
  constructor(readonly tasks: Tasks) {}
}

@Module({ providers: [Mailer] })
class MailModule {}

const compile = (...imports) => Test.createTestingModule({ imports }).compile();

it("gives every module the application's own Tasks, which logs to its sink", async () => {
  const [sink, otherSink] = [new MemorySink(), new MemorySink()];
  const app = await compile(MailModule, TasksModule.forRoot(), sink.asModule());
  const other = await compile(TasksModule.forRoot(), otherSink.asModule());
  await other.close();
  app.get(Mailer).tasks.spawn(failWith('bounced'));
  await settle();
  expect([sink.entries, otherSink.entries]).toMatchObject([[{ error: 'bounced' }], []]);
  await app.close();
});

it('takes options from a factory, and aborts tasks at shutdown', async () => {
  const useFactory = async () => ({ graceMs: 0, logger: new MemorySink() });
  const app = await compile(MailModule, TasksModule.forRootAsync({ useFactory }));
  const task = app.get(Tasks).spawn(untilAborted);
  await app.close();
  await expect(task.wait()).rejects.toThrow('The application is shutting down');
});

it('can be kept to one module', async () => {
  await expect(compile(MailModule, TasksModule.forRoot({ global: false }))).rejects.toThrow(
    'Mailer',
  );
});

it('gives a module a Tasks of its own beside the global one', async () => {
  const app = await compile(TasksModule.forRoot(), TasksModule.forRoot({ global: false }));
  expect(new Set(app.get(Tasks, { each: true })).size).toBe(2);
  await app.close();
});

it('shuts down quietly with a stand-in for Tasks', async () => {
  const builder = Test.createTestingModule({ imports: [TasksModule.forRoot()] });
  const app = await builder.overrideProvider(Tasks).useValue({ spawn: jest.fn() }).compile();
  expect(() => app.get(TasksModule).onApplicationShutdown()).not.toThrow();
});

it('stops the boot on a bad option', async () => {
  await expect(compile(TasksModule.forRoot({ graceMs: NaN }))).rejects.toThrow('graceMs must be');
});

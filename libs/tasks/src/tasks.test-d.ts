import { expectTypeOf } from 'expect-type';
import { retry } from 'nest-keel/resilience';
import { type Channel, type Task, type Tasks, TasksModule } from './index.js';

declare const tasks: Tasks;
declare const channel: Channel<string>;

expectTypeOf(tasks.run(() => 1, { policy: retry() })).toEqualTypeOf<Promise<number>>();
expectTypeOf(tasks.spawn(async ({ signal }) => signal.aborted)).toEqualTypeOf<Task<boolean>>();
expectTypeOf(tasks.map(channel, async (text) => text.length)).toEqualTypeOf<Promise<number[]>>();
expectTypeOf(tasks.all([1], (n, { index }) => n + index)).toEqualTypeOf<Promise<void>>();
TasksModule.forRootAsync({ global: false, useFactory: () => ({ graceMs: 1 }) });

// @ts-expect-error A task is a function: a promise has started already.
tasks.spawn(Promise.resolve());
// @ts-expect-error Only groups have a limit.
void tasks.run(() => 1, { limit: 2 });
// @ts-expect-error The channel carries strings.
void channel.send(1);

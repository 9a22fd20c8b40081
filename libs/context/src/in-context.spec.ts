import { setImmediate as nextTurn } from 'node:timers/promises';
import { Controller, Injectable } from '@nestjs/common';
import { ClientProxyFactory, MessagePattern, Payload, Transport } from '@nestjs/microservices';
import { Cron, Interval, ScheduleModule, SchedulerRegistry } from '@nestjs/schedule';
import { Test } from '@nestjs/testing';
import { lastValueFrom, map, range, toArray } from 'rxjs';
import {
  addLogFields,
  currentLogFields,
  currentRequestId,
  InContext,
  remainingMs,
  runInContext,
} from 'nest-keel/context';
import { AppLogger, LoggingModule } from 'nest-keel/logging';
import { Retry, Timeout } from 'nest-keel/resilience';
import { LogLines } from '#test/logs';
import { eventually, freePort } from '#test/net';

const UUID = expect.stringMatching(/^[\da-f-]{36}$/);

it('inherits nothing from its caller, and keeps `this`, the arguments and a plain result', () => {
  class Job {
    base = 1;
    @InContext()
    run(amount) {
      return [this.base + amount, currentRequestId(), currentLogFields(), remainingMs()];
    }
  }
  const caller = { requestId: 'caller', fields: { uid: 'ann' }, timeoutMs: 1_000 };
  expect(runInContext(caller, () => new Job().run(2))).toEqual([3, UUID, {}, Infinity]);
  expect([Job.prototype.run.name, Job.prototype.run.length]).toEqual(['run', 1]);
});

it('refuses to stand on a property', () => {
  expect(() => InContext()(class Job {}.prototype, 'run', undefined)).toThrow(
    '@InContext on Job.run: it goes on a method',
  );
});

describe.each(['above', 'between', 'below'])('@InContext() %s', (position) => {
  /** Applies `first`, `second` and `@InContext()` as if they were written on one method. */
  const around = (first, second = () => {}) => {
    const decorators = [first, second];
    decorators.splice(['above', 'between', 'below'].indexOf(position), 0, InContext());
    return (target, key, descriptor) => Reflect.decorate(decorators, target, key, descriptor);
  };

  it('the decorators of @nestjs/schedule gives each run its own id in the logs', async () => {
    @Injectable()
    class Jobs {
      constructor(private readonly logger: AppLogger) {}

      @around(Cron('0 0 1 1 *', { name: 'yearly' }), Retry())
      async yearly() {
        addLogFields({ job: 'yearly' });
        await nextTurn();
        this.logger.info('cron');
      }

      @around(Interval(5))
      often() {
        this.logger.info('interval');
      }
    }
    const log = new LogLines();
    const imports = [ScheduleModule.forRoot(), LoggingModule.forRoot({ destination: log })];
    const app = await Test.createTestingModule({ imports, providers: [Jobs] }).compile();
    await app.init();
    const lines = (message) => log.lines.filter(({ msg }) => msg === message);
    const job = app.get(SchedulerRegistry).getCronJob('yearly');
    await job.fireOnTick();
    await job.fireOnTick();
    await eventually(() =>
      expect([lines('cron')[1], lines('interval')[1]]).not.toContain(undefined),
    );
    await app.close();

    expect(lines('cron')).toMatchObject(Array(2).fill({ request_id: UUID, job: 'yearly' }));
    const ids = [...lines('cron'), ...lines('interval')].map((line) => line.request_id);
    expect(ids).toEqual(ids.map(() => UUID));
    expect(new Set(ids).size).toBe(ids.length);
  });

  it('@MessagePattern gives each message its own id, in a returned Observable too', async () => {
    const ids = () => range(0, 2).pipe(map(currentRequestId));
    @Controller()
    class Handlers {
      @around(MessagePattern('value'))
      value(@Payload('n') n: number) {
        return { n, id: currentRequestId() };
      }
      @around(MessagePattern('stream'))
      stream() {
        return ids();
      }
      @around(MessagePattern('promised stream'))
      async promisedStream() {
        return ids();
      }
    }
    const options = { host: '127.0.0.1', port: await freePort() };
    const module = await Test.createTestingModule({ controllers: [Handlers] }).compile();
    const service = module.createNestMicroservice({ transport: Transport.TCP, options });
    await service.listen();
    const client = ClientProxyFactory.create({ transport: Transport.TCP, options });
    const send = (pattern) => lastValueFrom(client.send(pattern, { n: 7 }).pipe(toArray()));
    try {
      const replies = [...(await send('value')), ...(await send('value'))];
      expect(replies).toEqual(Array(2).fill({ n: 7, id: UUID }));
      expect(replies[0].id).not.toBe(replies[1].id);
      for (const pattern of ['stream', 'promised stream']) {
        const [first, second] = await send(pattern);
        expect([first, second]).toEqual([UUID, first]);
      }
    } finally {
      await client.close();
      await service.close();
    }
  });

  it('the policies keeps one id for all attempts, and the deadline of @Timeout', async () => {
    const attempts = [];
    class Consumer {
      @around(Retry({ attempts: 2, backoff: 0 }), Timeout(60_000))
      async consume() {
        attempts.push({ id: currentRequestId(), hasDeadline: remainingMs() <= 60_000 });
        if (attempts.length === 1) throw new Error('down');
      }
    }
    await new Consumer().consume();
    expect(attempts).toEqual([{ id: UUID, hasDeadline: true }, attempts[0]]);
  });
});

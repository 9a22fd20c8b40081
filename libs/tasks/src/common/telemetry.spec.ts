import { metrics, SpanStatusCode, trace } from '@opentelemetry/api';
import { AppError } from 'nest-keel/errors';
import { MemoryTelemetry } from '#test/telemetry';
import { Channel } from '../index.js';
import { failWith, setUp, untilAborted, useContextManager } from '../tasks.fixture.js';

useContextManager();

let telemetry;
beforeEach(() => (telemetry = new MemoryTelemetry()));
afterEach(() => telemetry.close());

const inRequest = (fn) =>
  telemetry.providers.tracerProvider
    .getTracer('test')
    .startActiveSpan('request', (span) => fn().finally(() => span.end()));
const idOf = (name) => telemetry.span(name).spanContext().spanId;
const parentOf = (name) => telemetry.span(name).parentSpanContext?.spanId;

describe('spans', () => {
  it('are children for run and for the members of groups and lists', async () => {
    const { tasks } = setUp(telemetry.providers);
    await inRequest(async () => {
      await tasks.run(() => tasks.run(() => {}, { name: 'inner' }), { name: 'run' });
      await tasks.map([1, 2, 3], () => {}, { name: 'item', limit: 1 });
      const group = tasks.group({ name: 'member', limit: 1 });
      await Promise.all([group.add(() => {}), group.add(() => {})]);
      await group.wait();
    });
    const children = telemetry.spans.filter((s) => s.parentSpanContext?.spanId === idOf('request'));
    expect(children.map(({ name }) => name).join()).toBe('run,item,item,item,member,member');
    expect(parentOf('inner')).toBe(idOf('run'));
  });

  it("are linked roots for spawn, unless trace says 'child'", async () => {
    const { tasks } = setUp(telemetry.providers);
    await inRequest(async () => {
      await tasks.spawn(() => {}, { name: 'root' }).wait();
      await tasks.spawn(() => {}, { name: 'child', trace: 'child' }).wait();
    });
    await tasks.spawn(() => {}, { name: 'alone' }).wait();
    const request = telemetry.span('request').spanContext();
    expect(parentOf('root')).toBeUndefined();
    expect(telemetry.span('root').spanContext().traceId).not.toBe(request.traceId);
    expect(telemetry.span('root').links).toMatchObject([{ context: request }]);
    expect(parentOf('child')).toBe(request.spanId);
    expect(telemetry.span('alone').links).toEqual([]);
  });

  it('tell failures, cancellations and stalls apart', async () => {
    const { tasks, clock } = setUp(telemetry.providers);
    tasks.spawn(failWith(AppError.notFound('no row')), { name: 'failed' });
    const stalled = tasks.spawn(untilAborted, { name: 'stalled', stallMs: 10 });
    await clock.advance(10);
    stalled.stop();
    await stalled.wait().catch(() => {});
    expect(telemetry.span('failed')).toMatchObject({
      status: { code: SpanStatusCode.ERROR, message: 'no row' },
      attributes: { 'keel.task.name': 'failed', 'error.type': 'NOT_FOUND' },
      events: [{ name: 'exception' }],
    });
    expect(telemetry.span('stalled')).toMatchObject({
      status: { code: SpanStatusCode.UNSET },
      attributes: { 'keel.cancelled': true },
      events: [{ name: 'stalled' }],
    });
  });
});

describe('metrics', () => {
  const job = { 'keel.task.name': 'job' };

  it('count starts, errors, active tasks and stalls, and no duration unasked', async () => {
    const { tasks, clock } = setUp({ ...telemetry.providers, stallMs: 10 });
    const [stopped] = [untilAborted, untilAborted, failWith(new RangeError()), () => {}].map((fn) =>
      tasks.spawn(fn, { name: 'job' }),
    );
    stopped.stop();
    await clock.advance(10);
    expect(await telemetry.metrics()).toEqual({
      'keel.task.started': [{ value: 4, ...job }],
      'keel.task.errors': [{ value: 1, ...job, 'error.type': 'RangeError' }],
      'keel.task.active': [{ value: 1, ...job }],
      'keel.task.stalled': [{ value: 1, ...job }],
    });
  });

  it("switch one by one, a task's choice over the shared one", async () => {
    const shared = { duration: true, started: false, active: false };
    const { tasks, clock, sleep } = setUp({ ...telemetry.providers, metrics: shared });
    tasks.spawn(() => sleep(1500).then(failWith('no')), {
      name: 'job',
      metrics: { started: true, errors: false },
    });
    await clock.advance(1500);
    expect(await telemetry.metrics()).toEqual({
      'keel.task.started': [{ value: 1, ...job }],
      'keel.task.duration': [{ value: expect.objectContaining({ count: 1, sum: 1.5 }), ...job }],
    });
  });
});

it('uses global providers, also those registered later', async () => {
  const { tasks } = setUp();
  await tasks.run(() => {});
  metrics.setGlobalMeterProvider(telemetry.providers.meterProvider);
  trace.setGlobalTracerProvider(telemetry.providers.tracerProvider);
  try {
    await tasks.run(() => {});
  } finally {
    metrics.disable();
    trace.disable();
  }
  expect(telemetry.spans).toHaveLength(1);
  expect((await telemetry.metrics())['keel.task.started']).toMatchObject([{ value: 1 }]);
});

it('covers channels', async () => {
  const { clock, logs } = setUp();
  const options = { name: 'rows', stallMs: 100, metrics: { duration: true }, clock, logger: logs };
  const channel = new Channel(1, { ...telemetry.providers, ...options });
  const sent = inRequest(() => Promise.all([channel.send(1), channel.send(2)]));
  await clock.advance(250);
  await channel.receive();
  await sent;
  const rows = { 'keel.channel.name': 'rows' };
  expect(await telemetry.metrics()).toMatchObject({
    'keel.channel.sent': [{ value: 2, ...rows }],
    'keel.channel.received': [{ value: 1, ...rows }],
    'keel.channel.buffered': [{ value: 1, ...rows }],
    'keel.channel.stalled': [{ value: 1, ...rows }],
    'keel.channel.send.duration': [{ value: { count: 2, sum: 0.25 }, ...rows }],
  });
  expect(parentOf('send rows')).toBe(idOf('request'));
  expect(logs.entries).toMatchObject([{ level: 'warn', fields: { channel: 'rows' } }]);
});

it('is silent when switched off', async () => {
  const onStall = jest.fn();
  const off = { ...telemetry.providers, trace: false, metrics: false, stallMs: 1, onStall };
  const { tasks, clock, sleep } = setUp(off);
  const channel = new Channel(0, { ...off, clock });
  tasks.spawn(() => channel.send(1));
  tasks.spawn(() => sleep(5).then(() => channel.receive().then(failWith('no'))));
  await clock.advance(5);
  expect(onStall).toHaveBeenCalledTimes(3);
  expect([telemetry.spans, await telemetry.metrics()]).toEqual([[], {}]);
});

import { Test } from '@nestjs/testing';
import { Cancellation, currentSignal, remainingMs, runWithCancellation } from 'nest-keel/context';
import { HealthModule } from 'nest-keel/health';
import { ShutdownState } from 'nest-keel/http-server';
import { ManualClock } from 'nest-keel/testing';
import { MemorySink } from '#test/logs';
import { failing, held, passing } from './checks.fixture.js';
import { HealthService } from './health.service.js';

let app, clock, sink;

async function start(checks, options = {}) {
  [clock, sink] = [new ManualClock(), new MemorySink()];
  const imports = [HealthModule.forRoot({ checks, clock, ...options }), sink.asModule()];
  app = await (await Test.createTestingModule({ imports }).compile()).init();
}

/** Asks as the controller does, inside the probe's own context. */
const report = (probe?) => runWithCancellation(probe, () => app.get(HealthService).report(probe));

afterEach(async () => {
  await app.close();
  await clock.advance(0);
  expect(clock.pendingTimers).toBe(0);
});

describe('a run', () => {
  it('starts all checks at once and times each', async () => {
    const [db, cache] = [held('db'), held('cache', 'degraded')];
    await start([db, cache]);
    const pending = report();
    await clock.advance(1.23);
    db.calls[0].resolve();
    await clock.advance(3.77);
    cache.calls[0].reject(new Error('refused'));
    expect(await pending).toEqual({
      status: 'DEGRADED',
      components: {
        db: { status: 'UP', latency: '1.2ms' },
        cache: { status: 'DEGRADED', latency: '5ms', error: 'check failed' },
      },
    });
    expect(db.calls[0].signal.aborted).toBe(false);
  });

  it.each([
    [undefined, 5000],
    [200, 200],
  ])('ends a check that ignores its signal (timeoutMs %s)', async (timeoutMs, expected) => {
    const db = held('db');
    await start([db, passing('disk')], { timeoutMs });
    const pending = report();
    await clock.advance(expected);
    expect((await pending).components).toEqual({
      db: { status: 'DOWN', latency: `${expected}ms`, error: 'check timed out' },
      disk: { status: 'UP', latency: '0ms' },
    });
    expect(db.calls[0].signal.reason.code).toBe('DEADLINE_EXCEEDED');
    db.calls[0].reject(new Error('late'));
    await clock.advance(0);
    expect(sink.entries).toHaveLength(1);
  });

  it("puts the check's signal and deadline in the context", async () => {
    let seen;
    const check = async (signal) => void (seen = [currentSignal() === signal, remainingMs()]);
    await start([{ name: 'db', check }]);
    await report(new Cancellation({ timeoutMs: 10, clock }));
    expect(seen).toEqual([true, 5000]);
  });

  it.each([
    [new Error('refused'), 'refused'],
    ['text', 'text'],
    [null, 'null'],
    [{ big: 1n }, '{ big: 1n }'],
    [Object.assign(new AggregateError([]), { code: 'ECONNREFUSED' }), 'ECONNREFUSED'],
  ])('reports a check that throws at once (%#) beside the others', async (thrown, text) => {
    const check = () => {
      throw thrown;
    };
    await start([{ name: 'db', check }, passing('disk')], { exposeErrors: true });
    expect(await report()).toMatchObject({
      status: 'DOWN',
      components: { db: { status: 'DOWN', error: text }, disk: { status: 'UP' } },
    });
  });

  it('logs each failure once, with its raw text', async () => {
    const error = new Error('password=s3cret');
    await start([failing('db', 'critical', error), failing('cache', 'degraded', error)]);
    expect(JSON.stringify(await report())).not.toContain('s3cret');
    expect(sink.entries).toMatchObject([
      { level: 'error', error, fields: { check: 'db' } },
      { level: 'warn', fields: { check: 'cache', reason: error.message } },
    ]);
  });
});

describe('simultaneous probes', () => {
  it('share one run, which outlives the probe that started it', async () => {
    const db = held('db');
    await start([db]);
    const first = new Cancellation();
    const pending = [report(first), report(new Cancellation()), report()];
    first.abort();
    await clock.advance(0);
    expect(db.calls).toHaveLength(1);
    expect(db.calls[0].signal.aborted).toBe(false);
    db.calls[0].resolve();
    expect((await Promise.all(pending)).map((one) => one?.status)).toEqual([undefined, 'UP', 'UP']);
  });

  it('abort the run by all leaving, which is neither logged, cached nor joined', async () => {
    const db = held('db');
    await start([db], { cacheMs: 1000 });
    const probes = [new Cancellation(), new Cancellation()];
    probes.forEach(report);
    for (const probe of probes) probe.abort();
    expect(db.calls[0].signal.aborted).toBe(true);

    const pending = [report()];
    await clock.advance(0);
    pending.push(report());
    db.calls[1].resolve();
    expect(await Promise.all(pending)).toMatchObject([{ status: 'UP' }, { status: 'UP' }]);
    expect(db.calls).toHaveLength(2);
    expect(sink.entries).toEqual([]);
  });

  it('start nothing when they have left already', async () => {
    const db = passing('db');
    await start([db]);
    expect(await report(new Cancellation({ timeoutMs: 0, clock }))).toBeUndefined();
    expect(db.check).not.toHaveBeenCalled();
  });
});

describe('the cache', () => {
  it('is off by default', async () => {
    const db = passing('db');
    await start([db]);
    await report();
    await report();
    expect(db.check).toHaveBeenCalledTimes(2);
  });

  it('keeps a report for cacheMs, a bad one too', async () => {
    const db = failing('db');
    await start([db], { cacheMs: 1000 });
    await report();
    db.check.mockResolvedValue();
    await clock.advance(999);
    expect((await report()).status).toBe('DOWN');
    await clock.advance(1);
    expect((await report()).status).toBe('UP');
  });
});

describe('a shutdown', () => {
  const shuttingDown = { status: 'DOWN', components: {}, shuttingDown: true };

  it('overrides the cache and runs no check', async () => {
    const db = passing('db');
    await start([db], { cacheMs: 1000 });
    await report();
    app.get(ShutdownState).begin();
    expect(await report()).toEqual(shuttingDown);
    expect(db.check).toHaveBeenCalledTimes(1);
  });

  it('does not wait for a check that hangs', async () => {
    const db = held('db');
    await start([db]);
    const pending = report();
    await app.close();
    expect(await pending).toEqual(shuttingDown);
    expect(db.calls[0].signal.aborted).toBe(true);
  });
});

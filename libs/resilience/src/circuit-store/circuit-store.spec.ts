import { Test } from '@nestjs/testing';
import { ManualClock } from 'nest-keel/testing';
import { MemorySink } from '#test/logs';
import { controlled, down, play, track } from '../core/policy.fixture.js';
import {
  CircuitBreaker,
  CircuitOpenError,
  errorBurst,
  failureRate,
  ResilienceModule,
  ResilienceRegistry,
} from '../index.js';
import { MemoryFleet } from './memory-store.fixture.js';

let clock, fleet, apps;
beforeEach(() => {
  clock = new ManualClock();
  fleet = new MemoryFleet(clock);
  apps = [];
});
afterEach(async () => {
  fleet.mode = 'up';
  await Promise.all([...apps.map((app) => app.close()), clock.advance(1000)]);
});

async function join(options = {}, providers = []) {
  const sink = new MemorySink();
  const imports = [ResilienceModule.forRoot({ clock, store: fleet.connect() }), sink.asModule()];
  const app = await (await Test.createTestingModule({ imports, providers }).compile()).init();
  apps.push(app);
  const settings = { name: 'db', threshold: 3, cooldownMs: 10_000, ...options };
  const breaker = app.get(ResilienceRegistry).policy('circuitBreaker', settings);
  await clock.advance(0);
  return Object.assign(breaker, { sink, app });
}

const trio = async (options?) => [await join(options), await join(options), await join(options)];
const states = (breakers) => breakers.map(({ state }) => state).join();

async function halfOpen(options?) {
  const all = await trio(options);
  await play(all[0], 'FFF');
  await clock.advance(10_000);
  return all;
}

it.each([
  ['consecutive failures', 3],
  ['a failure rate', failureRate({ rate: 0.5, minCalls: 3 })],
  ['an error burst', errorBurst({ errors: 3, quietMs: 1000 })],
])('adds up %s across processes within 100 ms', async (_, threshold) => {
  const all = await trio({ threshold });
  for (const one of all) await play(one, 'F');
  expect(states(all)).toBe('closed,closed,closed');
  await clock.advance(100);
  expect(states(all)).toBe('open,open,open');
});

it('sends successes too, in batches, so that scattered failures never add up', async () => {
  const all = await trio();
  fleet.commands.length = 0;
  for (const one of all) await play(one, `${'S'.repeat(200)}F`);
  await clock.advance(100);
  expect(states(all)).toBe('closed,closed,closed');
  expect(fleet.commands).toMatchObject(Array(3).fill({ successes: 200, failures: 1 }));
});

it('spreads a trip at once, and to a process that starts later', async () => {
  const all = await trio();
  await play(all[0], 'FFF');
  await clock.advance(0);
  expect(states(all)).toBe('open,open,open');
  await clock.advance(4000);
  await expect((await join()).execute(() => 1)).rejects.toMatchObject({ retryAfterMs: 6000 });
});

it('sends one probe from the whole fleet, and spreads its outcome', async () => {
  const all = await halfOpen();
  const work = controlled();
  const calls = all.map((one) => track(one.execute(work)));
  await clock.advance(0);
  expect(work.calls).toHaveLength(1);
  expect(calls.filter(({ error }) => error instanceof CircuitOpenError)).toHaveLength(2);

  work.calls[0].reject(down);
  await clock.advance(0);
  expect(states(all)).toBe('open,open,open');

  await clock.advance(10_000);
  await play(all[2], 'S');
  await clock.advance(0);
  expect(states(all)).toBe('closed,closed,closed');
});

it('does not ask for a lease with every refused call', async () => {
  const [holder, other] = await halfOpen();
  track(holder.execute(controlled()));
  await clock.advance(0);
  fleet.commands.length = 0;
  await play(other, 'S'.repeat(50));
  expect(other.stats.rejections).toBe(50);
  expect(fleet.commands).toHaveLength(1);
});

it('adds up probe successes across processes', async () => {
  const all = await halfOpen({ successes: 2 });
  await play(all[0], 'S');
  await clock.advance(0);
  expect(states(all)).toBe('half-open,half-open,half-open');
  await play(all[1], 'S');
  await clock.advance(0);
  expect(states(all)).toBe('closed,closed,closed');
});

it('gives the lease of a silent holder to another', async () => {
  const [holder, other] = await halfOpen({ probeTimeoutMs: 700 });
  track(holder.execute(controlled()));
  await clock.advance(700);
  await expect(other.execute(() => 'probe')).resolves.toBe('probe');
});

it('frees the lease of a call that was cancelled while it waited for it', async () => {
  const [first, second] = await halfOpen();
  const controller = new AbortController();
  const work = jest.fn();
  track(first.execute(work, { signal: controller.signal }));
  controller.abort();
  await clock.advance(0);
  expect(work).not.toHaveBeenCalled();
  await expect(second.execute(() => 'probe')).resolves.toBe('probe');
});

it('spreads isolate and reset', async () => {
  const all = await trio();
  all[0].isolate();
  await clock.advance(60_000);
  expect(states(all)).toBe('open,open,open');
  all[1].reset();
  await clock.advance(0);
  expect(states(all)).toBe('closed,closed,closed');
});

it('shares a keyed breaker key by key, and its manual control as a whole', async () => {
  const [one, other] = await trio({ key: (host) => host, maxKeys: 2 });
  await play(one, 'FFF', { args: ['a'] });
  await play(other, 'S', { args: ['a'] });
  await play(other, 'S', { args: ['b'] });
  await clock.advance(0);
  expect(states([other.circuit('a'), other.circuit('b')])).toBe('open,closed');

  (await join({ key: (host) => host })).reset();
  await clock.advance(0);
  expect(states([one.circuit('a'), other.circuit('a')])).toBe('closed,closed');

  const before = fleet.watching;
  for (const key of 'cdefg') await play(other, 'S', { args: [key] });
  expect(fleet.watching).toBe(before);

  one.isolate();
  await clock.advance(0);
  await expect(other.execute(() => 1, { args: ['new'] })).rejects.toBeInstanceOf(CircuitOpenError);
});

it('keeps breakers without a name to itself', async () => {
  class Service {
    @CircuitBreaker()
    async run() {}
  }
  await join({}, [Service]);
  expect([...fleet.records.keys()]).toEqual(['["db",null]']);
});

it('repairs a missed message', async () => {
  const all = await trio();
  fleet.dropsMessages = true;
  await play(all[0], 'FFF');
  await clock.advance(0);
  expect(states(all)).toBe('open,closed,closed');
  await clock.advance(2000);
  expect(states(all)).toBe('open,open,open');
});

describe.each(['down', 'frozen'])('while the store is %s', (mode) => {
  it('is a local breaker, logs that once, and rejoins', async () => {
    const all = await trio();
    fleet.mode = mode;
    await expect(all[0].execute(() => 'ok')).resolves.toBe('ok');
    await play(all[0], 'FFF');
    await clock.advance(5000);
    expect(states(all)).toBe('open,closed,closed');
    expect(all[0].sink.at('error')).toHaveLength(1);

    fleet.mode = 'up';
    await clock.advance(3000);
    expect(states(all)).toBe('open,open,open');
    expect(all[0].sink.at('info')).toMatchObject([{ message: expect.stringMatching(/is back/) }]);
  });

  it('probes by itself, and stays closed once the store is back', async () => {
    const [one] = await halfOpen();
    fleet.mode = mode;
    const probe = track(one.execute(() => 'probe'));
    await clock.advance(500);
    expect(probe.value).toBe('probe');
    expect(one.state).toBe('closed');

    fleet.mode = 'up';
    await clock.advance(3000);
    await play(one, 'S');
    expect(one.state).toBe('closed');
  });

  it('keeps what an operator did until the store has it', async () => {
    const all = await trio();
    fleet.mode = mode;
    all[0].isolate();
    await clock.advance(3000);
    fleet.mode = 'up';
    await clock.advance(3000);
    expect(states(all)).toBe('open,open,open');
  });
});

it.each([
  ['a trip', (breaker) => play(breaker, 'FFF')],
  ['an isolation', (breaker) => breaker.isolate()],
])('tells a store that restarted empty of %s', async (_, open) => {
  const one = await join();
  await open(one);
  await clock.advance(0);
  fleet.records.clear();
  await clock.advance(2000);
  expect(states([one, await join()])).toBe('open,open');
});

it('sends its last outcomes at shutdown, closes the store and leaves no timer', async () => {
  const one = await join();
  await play(one, 'F');
  await one.app.close();
  expect(fleet.commands.at(-1)).toMatchObject({ type: 'report', failures: 1 });
  expect([fleet.closed, fleet.watching]).toEqual([1, 0]);
  await play(one, 'FF');
  expect([one.state, clock.pendingTimers]).toEqual(['open', 0]);
});

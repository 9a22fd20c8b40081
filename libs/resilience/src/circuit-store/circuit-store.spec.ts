import { controlled, down, play, track } from '../core/policy.fixture.js';
import { CircuitBreaker, CircuitOpenError, errorBurst, failureRate } from '../index.js';
import { clock, fleet, halfOpen, join, states, trio } from './fleet.fixture.js';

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

it('knows the state of the fleet by the end of the boot', async () => {
  class Service {
    @CircuitBreaker({ name: 'db', threshold: 3, cooldownMs: 10_000 })
    async run() {}
  }
  await play(await join(), 'FFF');
  const store = fleet.connect();
  const slow = async (circuit, command) => {
    await new Promise<void>((resolve) => clock.setTimer(resolve, 1500));
    return store.send(circuit, command);
  };
  const boot = track(join({}, [Service], { ...store, send: slow }));
  while (boot.status === 'pending') await clock.advance(100);
  await expect(boot.value.app.get(Service).run()).rejects.toBeInstanceOf(CircuitOpenError);
  expect(boot.value.sink.at('error')).toEqual([]);
});

it('resets a keyed breaker with one transition per open key, however large the fleet', async () => {
  const all = await trio({ key: (host) => host });
  for (const one of all) for (const key of 'abcd') await play(one, 'S', { args: [key] });
  await play(all[0], 'FFF', { args: ['a'] });
  const operator = await join({ key: (host) => host });
  await clock.advance(100);
  fleet.commands.length = 0;
  operator.reset();
  await clock.advance(0);
  expect(states(all)).toBe('closed,closed,closed');
  expect(fleet.commands).toEqual([
    { type: 'reset' },
    ...Array(3).fill({ type: 'reset', version: 1 }),
  ]);
});

it('asks about closed keys once a minute, and about open ones every two seconds', async () => {
  const one = await join({ key: (host) => host, cooldownMs: 600_000 });
  for (let key = 0; key < 100; key++) await play(one, 'S', { args: [`${key}`] });
  await play(one, 'FFF', { args: ['open'] });
  await clock.advance(100);
  fleet.commands.length = 0;
  await clock.advance(60_000);
  const [closedKeys, openKey, wholeBreaker] = [100, 30, 30];
  expect(fleet.commands).toHaveLength(closedKeys + openKey + wholeBreaker);
});

it('sends as many commands for a hundred times the calls', async () => {
  const one = await join();
  const commandsFor = async (callsPerTick) => {
    fleet.commands.length = 0;
    for (let tick = 0; tick < 200; tick++) {
      await play(one, 'S'.repeat(callsPerTick));
      await clock.advance(10);
    }
    return fleet.commands.filter(({ type }) => type === 'report').length;
  };
  expect([await commandsFor(1), await commandsFor(100)]).toEqual([40, 40]);
});

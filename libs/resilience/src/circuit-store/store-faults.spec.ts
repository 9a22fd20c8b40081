import { controlled, down, play, track } from '../core/policy.fixture.js';
import { clock, fleet, halfOpen, join, states, trio } from './fleet.fixture.js';

/** A process whose commands pass through `intercept`. */
function joinThrough(intercept) {
  const store = fleet.connect();
  const send = (circuit, command) => intercept(command, () => store.send(circuit, command));
  return join({}, [], { ...store, send });
}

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
    await clock.advance(2000);
    expect(all[0].sink.at('info').filter(({ message }) => /is back/.test(message))).toHaveLength(1);
  });

  it('probes by itself, and stays closed once the store is back', async () => {
    const [one, other] = await halfOpen();
    fleet.mode = mode;
    const probe = track(one.execute(() => 'probe'));
    await clock.advance(500);
    expect(probe.value).toBe('probe');
    expect(one.state).toBe('closed');

    fleet.mode = 'up';
    await clock.advance(3000);
    expect(states([one, other])).toBe('closed,closed');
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
  ['a half-open circuit', (breaker) => play(breaker, 'FFF').then(() => clock.advance(10_000))],
  ['an isolation', (breaker) => breaker.isolate()],
])('tells a store that restarted empty of %s', async (_, open) => {
  const one = await join();
  await open(one);
  await clock.advance(0);
  const { state } = one;
  fleet.records.clear();
  await clock.advance(2000);
  expect(state).not.toBe('closed');
  expect(states([one, await join()])).toBe(`${state},${state}`);
});

describe('an isolated process that was cut off while the fleet opened anew', () => {
  let cut;
  async function isolatedAndCutOff() {
    cut = false;
    const lone = await joinThrough((_, send) => (cut ? Promise.reject(down) : send()));
    const other = await join();
    await play(other, 'FFF');
    await clock.advance(100);
    fleet.dropsMessages = true;
    lone.isolate();
    await clock.advance(0);
    cut = true;
    return [lone, other];
  }
  async function rejoin() {
    await clock.advance(4000);
    cut = false;
    await clock.advance(20_000);
  }

  it('writes its isolation back over a trip that was restored to an empty store', async () => {
    const all = await isolatedAndCutOff();
    fleet.records.clear();
    await rejoin();
    expect(states(all)).toBe('open,open');
  });

  it('gives it up if there was a reset before that trip', async () => {
    const all = await isolatedAndCutOff();
    await clock.advance(100);
    all[1].reset();
    await clock.advance(100);
    await play(all[1], 'FFF');
    await rejoin();
    expect(states(all)).toBe('half-open,half-open');
  });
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

it('spreads a trip that it sent with a version the store had lost', async () => {
  const all = await trio();
  all[0].reset();
  await clock.advance(0);
  fleet.records.clear();
  await play(all[0], 'FFF');
  await clock.advance(0);
  expect(states([all[0], await join()])).toBe('open,open');
});

it('gives way to a fleet that has moved on while it was cut off', async () => {
  let cut = false;
  const lone = await joinThrough((_, send) => (cut ? Promise.reject(down) : send()));
  const other = await join();
  cut = true;
  await play(lone, 'FFF');
  other.reset();
  await clock.advance(1000);
  cut = false;
  await clock.advance(2000);
  expect(states([lone, other])).toBe('closed,closed');
});

it('frees a lease whose grant it never heard of, without starting a new cooldown', async () => {
  const [other] = await halfOpen({ probeTimeoutMs: 600_000 });
  const store = fleet.connect();
  const deaf = async (circuit, command) => {
    const answer = await store.send(circuit, command);
    return command.type === 'acquire' ? Promise.reject(down) : answer;
  };
  const one = await join({ probeTimeoutMs: 600_000 }, [], { ...store, send: deaf });
  await play(one, 'F');
  await clock.advance(2000);
  await expect(other.execute(() => 'probe')).resolves.toBe('probe');
});

it('reports a probe that ended while the store was down', async () => {
  const all = await halfOpen({ probeTimeoutMs: 600_000 });
  const work = controlled();
  track(all[0].execute(work));
  await clock.advance(0);
  fleet.mode = 'down';
  work.calls[0].resolve();
  await clock.advance(0);
  fleet.mode = 'up';
  await clock.advance(2000);
  expect(states(all)).toBe('closed,closed,closed');
});

it('logs once about a store that reads but cannot write', async () => {
  const one = await joinThrough(({ type }, send) =>
    type === 'read' ? send() : Promise.reject(down),
  );
  await play(one, 'FFF');
  await clock.advance(9000);
  const aboutTheStore = one.sink.entries.filter(({ message }) => message.includes('store'));
  expect(aboutTheStore).toMatchObject([{ level: 'error', error: down }]);
});

it('takes a blocked event loop for no outage', async () => {
  const held = [];
  let hold = false;
  const one = await joinThrough((_, send) =>
    hold ? new Promise((resolve) => held.push(() => resolve(send()))) : send(),
  );
  // Every timer fires a second late, and the answer is read only after the first.
  const setTimer = clock.setTimer.bind(clock);
  const late = jest
    .spyOn(clock, 'setTimer')
    .mockImplementation((fn, ms) => setTimer(fn, ms + 1000));
  hold = true;
  one.isolate();
  await clock.advance(1600);
  late.mockRestore();
  hold = false;
  for (const answer of held) answer();
  await clock.advance(0);
  expect(one.sink.at('error')).toEqual([]);
});

it('survives a store that throws everywhere, or speaks nonsense', async () => {
  const fail = () => {
    throw down;
  };
  const nonsense = {
    send: async () => ({ state: 'open' }),
    watch: (_, listener) => void queueMicrotask(() => listener({ version: 9, state: 'ajar' })),
    close() {},
  };
  for (const store of [{ send: fail, watch: fail, close: fail }, nonsense]) {
    const one = await join({}, [], store);
    await expect(one.execute(() => 'ok')).resolves.toBe('ok');
    await play(one, 'FFF');
    expect([one.state, one.sink.at('error').length]).toEqual(['open', 1]);
    await expect(one.app.close()).resolves.toBeUndefined();
  }
});

it('probes by itself, again and again, when the store has never answered', async () => {
  fleet.mode = 'down';
  const one = await join();
  await play(one, 'FFF');
  await clock.advance(10_000);
  await play(one, 'F');
  expect(one.state).toBe('open');
  await clock.advance(10_000);
  await play(one, 'S');
  expect(one.state).toBe('closed');
});

it('keeps the outcomes that come while a slow report is under way', async () => {
  const one = await joinThrough(async (command, send) => {
    if (command.type === 'report') await new Promise((resolve) => clock.setTimer(resolve, 200));
    return send();
  });
  await play(one, 'S');
  await clock.advance(60);
  await play(one, 'SS');
  await clock.advance(1000);
  const reports = fleet.commands.filter(({ type }) => type === 'report');
  expect(reports.map(({ successes }) => successes)).toEqual([1, 2]);
});

it('sends a reset once, even if the circuit trips before the store has answered', async () => {
  const one = await joinThrough(async (command, send) => {
    if (command.type === 'reset') await new Promise((resolve) => clock.setTimer(resolve, 200));
    return send();
  });
  one.reset();
  await play(one, 'FFF');
  await clock.advance(1000);
  expect(fleet.commands.filter(({ type }) => type === 'reset')).toHaveLength(1);
});

import fc from 'fast-check';
import { decide } from './link-machine.js';
import { fates, LossyFleet } from './lossy-fleet.fixture.js';

jest.mock('./link-machine.js', () => ({
  ...jest.requireActual('./link-machine.js'),
  decide: jest.fn(),
}));

/** A link waits 500 ms for an answer, so a message that takes 900 arrives after its successors. */
const anyFate = fates(0, 0, 7, 31, 173, 907, 'lost');
const anyNetwork = fc.record({ requests: anyFate, answers: anyFate, pushes: anyFate });
const scriptOf = (actions, member = fc.nat(2)) =>
  fc.array(fc.tuple(fc.constantFrom(...actions), member, fc.constantFrom(0, 0, 60, 600, 3100)), {
    maxLength: 20,
    size: 'max',
  });
const TRAFFIC = ['succeed', 'succeedSlowly', 'fail', 'burst'];
const RUNS = { numRuns: 40 };

/** The model of the phases: for each, those that one event may lead to, beside itself. */
const NEXT_PHASES = {
  unlinked: ['sending'],
  idle: ['sending', 'leaving', 'unlinked'],
  sending: ['idle', 'offline', 'reconnecting', 'leaving'],
  offline: ['reconnecting', 'unlinked'],
  reconnecting: ['idle', 'sending', 'offline', 'leaving'],
  leaving: ['unlinked'],
};

/** What must hold for every decision. Returns the names of the rules that this one breaks. */
function brokenRules(before, event, { state, effects }) {
  const [from, to] = [before.phase.name, state.phase.name];
  const sends = effects.filter(({ type }) => type === 'send');
  const endsCommand = event.type === 'answered' || event.type === 'failed';
  const inFlight = Number('inFlight' in before.phase) - Number(endsCommand) + sends.length;
  const adopts = effects.some(({ type }) => type === 'adopt');
  const isPending = Boolean(state.pendingOverride ?? state.pendingRelease);
  const rules = {
    'moves along the table': from === to || NEXT_PHASES[from].includes(to),
    'has one command in flight when busy, else none':
      inFlight === Number('inFlight' in state.phase),
    'is idle only with a snapshot and nothing pending':
      to !== 'idle' || (state.lastSnapshot && !isPending),
    'adopts nothing over a pending command': !(adopts && isPending),
    'adopts nothing after leaving': !(adopts && (from === 'leaving' || from === 'unlinked')),
    'never goes back for a push':
      event.type !== 'pushed' || !(state.lastSnapshot?.version < before.lastSnapshot?.version),
  };
  return Object.keys(rules)
    .filter((rule) => !rules[rule])
    .map((rule) => `${rule}: ${event.type} in ${from}`);
}

let broken, reached;
beforeEach(() => {
  [broken, reached] = [[], new Set()];
  const actual = jest.requireActual('./link-machine.js');
  jest.mocked(decide).mockImplementation((before, event) => {
    const decision = actual.decide(Object.freeze(before), event);
    broken.push(...brokenRules(before, event, decision));
    reached.add(decision.state.phase.name);
    return decision;
  });
});

async function simulate(network, script, check) {
  broken.length = 0;
  const fleet = await new LossyFleet(network).start();
  for (const step of script) await fleet.play(step);
  await check(fleet);
  await fleet.close();
  expect(broken).toEqual([]);
  expect(fleet.calls.filter(({ status }) => status === 'pending')).toEqual([]);
  expect([fleet.clock.pendingTimers, fleet.store.watching]).toEqual([0, 0]);
}

const all = (state) => [state, state, state];

it('agrees with the store and recovers, after any loss, delay, reordering and loss of data', async () => {
  const script = scriptOf([...TRAFFIC, ...TRAFFIC, 'isolate', 'reset', 'wipeStore']);
  const property = fc.asyncProperty(anyNetwork, script, (network, steps) =>
    simulate(network, steps, async (fleet) => {
      await fleet.heal();
      const { stored } = fleet;
      expect(fleet.states).toEqual(
        all({ closed: 'closed', open: 'half-open', isolated: 'open' }[stored]),
      );
      await fleet.play([stored === 'isolated' ? 'reset' : 'succeed', 2, 100]);
      expect(fleet.states).toEqual(all('closed'));
    }),
  );
  await fc.assert(property, RUNS);
  expect([...reached]).toEqual(expect.arrayContaining(['idle', 'offline', 'reconnecting']));
});

it('ends as one breaker would: isolated exactly if that was the operator’s last word', async () => {
  // `isolate` and `reset` carry no version, so this holds only if no request outlives its timeout.
  const network = fc.record({
    requests: fates(0, 7, 173, 'lost'),
    answers: anyFate,
    pushes: anyFate,
  });
  const script = scriptOf([...TRAFFIC, 'isolate', 'reset']).map((steps) =>
    steps.map(([action, member, ms]) => [action, TRAFFIC.includes(action) ? member : 0, ms]),
  );
  const property = fc.asyncProperty(network, script, (fates, steps) =>
    simulate(fates, steps, async (fleet) => {
      await fleet.heal();
      const isolated = steps.findLast(([action]) => !TRAFFIC.includes(action))?.[0] === 'isolate';
      expect(fleet.states.map((state) => state === 'open')).toEqual(all(isolated));
    }),
  );
  await fc.assert(property, RUNS);
});

it.each([
  ['another process', 1, 173],
  ['the same process, if it outlives its timeout and a poll', 0, 4000],
])('lets a late isolate override a later reset from %s', async (_, resetter, lateMs) => {
  const network = { requests: [lateMs, ...Array(30).fill(0)], answers: [0], pushes: [0] };
  const steps = [
    ['isolate', 0, 60],
    ['reset', resetter, 3100],
  ];
  await simulate(network, steps, async (fleet) => {
    await fleet.heal();
    expect(fleet.states).toEqual(all('open'));
  });
});

it('never opens while the dependency is healthy, whatever the network does', async () => {
  const script = scriptOf(['succeed', 'succeedSlowly', 'reset', 'wipeStore']);
  const property = fc.asyncProperty(anyNetwork, script, (network, steps) =>
    simulate(network, steps, async (fleet) => {
      await fleet.heal();
      expect(fleet.members.flatMap(({ transitions }) => transitions)).toEqual([]);
    }),
  );
  await fc.assert(property, RUNS);
});

it('shuts down cleanly in the middle of anything', async () => {
  const script = scriptOf([...TRAFFIC, 'isolate', 'reset']);
  await fc.assert(
    fc.asyncProperty(anyNetwork, script, (network, steps) => simulate(network, steps, () => {})),
    RUNS,
  );
  expect([...reached].sort()).toEqual(Object.keys(NEXT_PHASES).sort());
});

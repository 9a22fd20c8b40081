// Shared breakers, on a redis-server that the suite starts on loopback.
// Call cost: CPU per call through @CircuitBreaker, each contender in its own process, the median of
//   the rounds. The event loop turns every 200 calls, so the cost of the reports is included.
//   Both have used a socket and timers before, as a service has; the local one has no store.
//   Reports go by the clock, so a busy machine, which makes fewer calls a second, raises the ratio.
// Trip spread: 8 processes; from the deciding failure until the last of them is open, on the
//   machine's monotonic clock. Failures spread over processes first wait for their 50 ms batch.
// Traffic: what Redis's INFO counts over 4 s of successful calls at a steady rate.
// Nested retries: 10,000 calls through three layers of three attempts to a dependency that always fails.
import { measure, inRounds, printComparisons, printTable } from '../harness.js';
import { describeFleetLoad, type Measurements, WORKLOADS } from './fleet-load.js';
import type { Member } from './member.js';
import { LAYERS, measureAmplification } from './nested-retries.js';
import { Child } from './processes.js';
import { withRedis } from './redis-server.js';
import { measureTraffic } from './traffic.js';
import { measureTripSpread } from './trip-spread.js';

const atMost = (value: number, target: number): string =>
  `${target}${value > target ? ' (missed)' : ''}`;

async function reportCallCost(url: string): Promise<void> {
  const script = new URL('closed-call.js', import.meta.url);
  const { shared, local } = await inRounds(['shared', 'local'], (name) =>
    measure(script, name, url),
  );
  printComparisons('Shared breakers: µs of CPU per call', [
    {
      name: 'closed and shared',
      ours: shared,
      peer: 'closed and local',
      theirs: local,
      target: 1.2,
    },
  ]);
}

async function reportTripSpread(fleet: Child<Member>[], url: string): Promise<void> {
  const at = (sorted: number[], share: number): number =>
    sorted[Math.ceil(sorted.length * share) - 1]!;
  const one = await measureTripSpread(fleet, url, { trips: 500, failingProcesses: 1 });
  const five = await measureTripSpread(fleet, url, { trips: 100, failingProcesses: 5 });
  printTable(
    `Shared breakers: ms until all ${fleet.length} processes are open`,
    ['After', 'Median', '99th percentile', 'Target'],
    [
      ['a trip in one process', at(one, 0.5), at(one, 0.99), atMost(at(one, 0.99), 50)],
      ['one failure in each of five', at(five, 0.5), at(five, 0.99), ''],
    ],
  );
}

async function reportTraffic(fleet: Child<Member>[], url: string): Promise<Measurements> {
  const measured: Record<string, Measurements['busy']> = {};
  const rows: (string | number)[][] = [];
  for (const [name, workload] of Object.entries(WORKLOADS)) {
    const { processes, breakers, callsPerSecond, rule } = workload;
    const { scripts } = (measured[name] = await measureTraffic(fleet, url, workload));
    const calls = processes * breakers * callsPerSecond;
    rows.push([
      `${processes}`,
      `${breakers}`,
      rule,
      `${calls}`,
      scripts,
      scripts / processes / breakers,
    ]);
  }
  const head = ['Processes', 'Breakers', 'Rule', 'Calls/s', 'Scripts/s', 'Per process and breaker'];
  printTable('Shared breakers: traffic to Redis', head, rows);
  return measured as Measurements;
}

export const fleetLoad = await withRedis(async (url) => {
  await reportCallCost(url);
  const fleet = await Child.start<Member>(new URL('member.js', import.meta.url), 8);
  try {
    await reportTripSpread(fleet, url);
    return describeFleetLoad(await reportTraffic(fleet, url));
  } finally {
    for (const member of fleet) member.stop();
  }
});
console.log(`\n### Shared breakers: load on Redis at 1,000 processes\n\n${fleetLoad}`);

const guarded = await measureAmplification(LAYERS.guarded);
printTable(
  'Three nested retries: load on a dead dependency, as a multiple of the load offered',
  ['Contender', 'Load', 'Target'],
  [
    ['nest-keel with budgets and skipExhausted', guarded, atMost(guarded, 1.2)],
    ['nest-keel without them', await measureAmplification(LAYERS.unguarded), ''],
    ['cockatiel', await measureAmplification(LAYERS.cockatiel), ''],
    ['p-retry', await measureAmplification(LAYERS.pRetry), ''],
  ],
);

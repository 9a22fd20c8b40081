import type { Member } from './member.js';
import type { Child } from './processes.js';

const THRESHOLD = 5;

/** Milliseconds from the deciding failure until the last process is open, for each trip, sorted. */
export async function measureTripSpread(
  fleet: Child<Member>[],
  url: string,
  { trips, failingProcesses }: { trips: number; failingProcesses: 1 | typeof THRESHOLD },
): Promise<number[]> {
  const plan = { url, names: [`trip-${failingProcesses}`], threshold: THRESHOLD };
  await Promise.all(fleet.map((member) => member.ask('join', plan)));
  const delays: number[] = [];
  for (let trip = 0; trip < trips; trip++) {
    const inTurn = fleet.map((_, index) => fleet[(trip + index) % fleet.length]!);
    const failing = inTurn.slice(0, failingProcesses);
    const failedAt = await Promise.all(
      failing.map((member) => member.ask('fail', THRESHOLD / failingProcesses)),
    );
    const openAt = await Promise.all(fleet.map((member) => member.ask('become', 'open')));
    delays.push(Math.max(...openAt) - Math.max(...failedAt));
    await inTurn[0]!.ask('reset');
    await Promise.all(fleet.map((member) => member.ask('become', 'closed')));
  }
  await Promise.all(fleet.map((member) => member.ask('leave')));
  return delays.sort((a, b) => a - b);
}

// What a protection must not do: refuse healthy traffic, or cost much CPU.
import { quantile } from '../harness.js';
import { isServed, judged, percent, shareOf } from './figures.js';
import { Rig } from './rig.js';
import type { Adapter, Contender, Stream } from './scenario.js';

/** A case gives one figure for each contender. */
interface SideEffect {
  readonly name: string;
  readonly title: string;
  readonly target: string;
  run(adapter: Adapter, contenders: readonly Contender[]): Promise<string[]>;
}

const stream = (path: string, perSecond: number, seconds: number): Stream => ({
  path,
  perSecond,
  fromMs: 0,
  untilMs: seconds * 1000,
});

function inTurn(measure: (rig: Rig, contender: Contender) => Promise<string>): SideEffect['run'] {
  return async (adapter, contenders) => {
    const figures = [];
    for (const contender of contenders) {
      figures.push(await Rig.use(adapter, contender, (rig) => measure(rig, contender)));
    }
    return figures;
  };
}

const REST_ROUNDS = 9;

async function cpuPerRequest(rig: Rig): Promise<number> {
  const before = await rig.cpuMicroseconds();
  const samples = await rig.offer(stream('/fast', 1000, 3));
  return ((await rig.cpuMicroseconds()) - before) / samples.filter(isServed).length;
}

/** The servers run side by side, so that a drifting machine treats them alike. */
async function cpuAtRest(adapter: Adapter, contenders: readonly Contender[]): Promise<string[]> {
  const all = [...new Set(['no protection' as const, ...contenders])];
  const rigs = await Promise.all(all.map((contender) => Rig.start(adapter, contender)));
  try {
    await Promise.all(rigs.map((rig) => rig.warmUp(5000)));
    await Promise.all(rigs.map((rig) => rig.offer(stream('/fast', 1000, 2))));
    const rounds: number[][] = [];
    while (rounds.length < REST_ROUNDS) rounds.push(await Promise.all(rigs.map(cpuPerRequest)));
    return contenders.map((contender) => {
      const at = all.indexOf(contender);
      const cost = quantile(
        rounds.map((costs) => costs[at]!),
        0.5,
      );
      const ratio = quantile(
        rounds.map((costs) => costs[at]! / costs[0]!),
        0.5,
      );
      return judged(contender, `${cost.toFixed(0)} µs, ${ratio.toFixed(2)}×`, ratio <= 1.05);
    });
  } finally {
    for (const rig of rigs) rig.stop();
  }
}

export const SIDE_EFFECTS: readonly SideEffect[] = [
  {
    name: 'slow',
    title: 'Refused of 400 a second that take 50 to 550 ms, from a cold start',
    target: '≤ 0.1%',
    run: inTurn(async (rig, contender) => {
      const refused = 1 - shareOf(await rig.offer(stream('/slow', 400, 4)), isServed);
      return judged(contender, percent(refused, 2), refused <= 0.001);
    }),
  },
  {
    name: 'hang',
    title: 'Served on a fast route, beside one that hangs',
    target: '≥ 99%',
    run: inTurn(async (rig, contender) => {
      await rig.warmUp();
      const samples = await rig.offer(stream('/fast', 200, 3), stream('/hang', 500, 3));
      const fast = samples.filter(({ path }) => path === '/fast');
      const served = shareOf(fast, isServed);
      return judged(contender, percent(served), served >= 0.99);
    }),
  },
  { name: 'rest', title: 'CPU per request at rest', target: '≤ 1.05×', run: cpuAtRest },
];

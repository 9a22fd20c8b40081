import { isServed, judged, percent, shareOf, table } from './figures.js';
import { Rig } from './rig.js';
import {
  type Adapter,
  type Contender,
  PROBE_PATH,
  type Sample,
  SURGE,
  type Surge,
} from './scenario.js';

export interface SurgeResult {
  readonly surge: Surge;
  readonly adapter: Adapter;
  readonly contender: Contender;
  /** Answers per second of the same route, unprotected, in this run. */
  readonly capacity: number;
  readonly requests: Sample[];
  readonly probes: Sample[];
}

const capacities = new Map<string, number>();

export async function runSurge(
  surge: Surge,
  adapter: Adapter,
  contender: Contender,
): Promise<SurgeResult> {
  const { path, times } = surge;
  const capacity =
    capacities.get(adapter + path) ??
    (await Rig.use(adapter, 'no protection', async (rig) => (await rig.warmUp()).capacity(path)));
  capacities.set(adapter + path, capacity);
  const { fromMs, untilMs, endMs } = SURGE;
  const samples = await Rig.use(adapter, contender, async (rig) =>
    (await rig.warmUp()).offer(
      { path, perSecond: capacity / 2, fromMs: 0, untilMs: fromMs },
      { path, perSecond: capacity * times, fromMs, untilMs },
      { path, perSecond: capacity / 2, fromMs: untilMs, untilMs: endMs },
      { path: PROBE_PATH, perSecond: 20, fromMs: 0, untilMs },
    ),
  );
  const to = (wanted: string): Sample[] => samples.filter((sample) => sample.path === wanted);
  return { surge, adapter, contender, capacity, requests: to(path), probes: to(PROBE_PATH) };
}

/** The 200s that reached a waiting caller between two moments, as a share of capacity. */
export function usefulShare(result: SurgeResult, fromMs: number, untilMs: number): number {
  const useful = result.requests
    .filter(isServed)
    .filter(
      ({ sentMs, latencyMs }) => sentMs + latencyMs >= fromMs && sentMs + latencyMs < untilMs,
    );
  return useful.length / ((result.capacity * (untilMs - fromMs)) / 1000);
}

function rowOf(result: SurgeResult): string[] {
  const { surge, adapter, contender, requests, probes } = result;
  const { fromMs, untilMs, endMs, settledAfterMs } = SURGE;
  const isSettled = ({ sentMs }: Sample): boolean =>
    sentMs >= fromMs + settledAfterMs && sentMs < untilMs;
  const settled = requests.filter(isSettled);

  const useful = usefulShare(result, fromMs, untilMs);
  const answered = shareOf(settled, ({ status }) => status !== 0);
  const alive = shareOf(probes.filter(isSettled), isServed);
  const latencies = settled.filter(isServed).map(({ latencyMs }) => latencyMs);
  const p99 = latencies.sort((a, b) => a - b)[Math.floor(latencies.length * 0.99)];
  const lastFailureMs = requests.findLast((sample) => !isServed(sample))?.sentMs ?? 0;
  const recoveryMs = Math.max(0, lastFailureMs - untilMs);
  const recovery =
    lastFailureMs > endMs - 200 ? 'not in 3 s' : `${(recoveryMs / 1000).toFixed(1)} s`;
  return [
    surge.title,
    adapter,
    contender,
    judged(contender, percent(useful, 0), useful >= surge.usefulTarget),
    judged(contender, percent(answered), answered >= 0.99),
    judged(contender, percent(alive), alive >= 0.99),
    judged(contender, p99 === undefined ? 'none served' : `${p99.toFixed(0)} ms`, p99! <= 400),
    judged(contender, recovery, recoveryMs <= 2000),
  ];
}

export function surgeTable(results: SurgeResult[]): string {
  const targets = ['≥ 90% (CPU 10×: 80%)', '≥ 99%', '≥ 99%', '≤ 400 ms', '≤ 2 s'];
  const rates = [...capacities].map(
    ([key, rate]) => `${rate.toFixed(0)} (${key.replace('/', ', ')})`,
  );
  const figures = table(
    ['Case', 'Adapter', 'Protection', 'Useful', 'Answered', 'Probes', 'p99 served', 'Recovery'],
    [['Target', '', '', ...targets], ...results.map(rowOf)],
  );
  return `${figures}\n\nCapacity, in answers a second: ${rates.join(', ')}.`;
}

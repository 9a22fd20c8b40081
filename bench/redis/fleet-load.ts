import { cpus } from 'node:os';
import type { Traffic, Workload } from './traffic.js';

const PROCESSES = 1000;

const base = { processes: 8, breakers: 4, callsPerSecond: 1000, rule: 'consecutive' } as const;

/** Each workload differs from `busy` in one setting. */
export const WORKLOADS = {
  idle: { ...base, callsPerSecond: 0 },
  slow: { ...base, callsPerSecond: 100 },
  busy: base,
  halfTheProcesses: { ...base, processes: 4 },
  oneBreaker: { ...base, breakers: 1 },
  failureRate: { ...base, rule: 'failureRate' },
} satisfies Record<string, Workload>;

export type Measurements = Record<keyof typeof WORKLOADS, Traffic>;

/** The table of "Load on Redis" in docs/deployment.md. */
export function describeFleetLoad(measured: Measurements): string {
  const perProcessAndBreaker = (name: keyof Measurements): Traffic => {
    const { scripts, cpuMicros, bytes } = measured[name];
    const pairs = WORKLOADS[name].processes * WORKLOADS[name].breakers;
    return { scripts: scripts / pairs, cpuMicros: cpuMicros / pairs, bytes: bytes / pairs };
  };
  const busy = perProcessAndBreaker('busy');
  // When idle, Redis's own housekeeping outweighs the scripts, so the cost per script comes from `busy`.
  const share = perProcessAndBreaker('idle').scripts / busy.scripts;
  const idle = {
    ...perProcessAndBreaker('idle'),
    cpuMicros: busy.cpuMicros * share,
    bytes: busy.bytes * share,
  };
  const cases: [string, Traffic][] = [
    ['Idle', idle],
    ['Busy, consecutive failures', busy],
    ['Busy, `failureRate`', perProcessAndBreaker('failureRate')],
  ];
  const whole = (value: number): string => Math.round(value).toLocaleString('en-US');
  const rows = cases.map(([name, { scripts, cpuMicros, bytes }]) => [
    name,
    scripts.toFixed(1),
    `${whole(cpuMicros / scripts)} µs`,
    whole(bytes / scripts),
    whole(scripts * PROCESSES),
    ((cpuMicros * PROCESSES) / 1e6).toFixed(2),
    ((bytes * PROCESSES) / 1e6).toFixed(1),
  ]);
  const each = ['Scripts/s per process', 'Redis CPU per script', 'Bytes per script'];
  const head = ['One breaker', ...each, 'Scripts/s at 1,000', 'Cores at 1,000', 'MB/s at 1,000'];
  const table = [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`);
  const machine = `Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0]?.model}`;
  return `${table.join('\n')}\n\nMeasured on ${machine}.`;
}

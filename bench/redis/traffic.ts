import { Redis } from 'ioredis';
import { failureRate } from 'nest-keel/resilience';
import type { Member } from './member.js';
import { type Child, now } from './processes.js';

/** A multiple of the 2 s at which breakers poll the store, so that each run counts the same polls. */
const WINDOW_MS = 4000;

export interface Workload {
  readonly processes: number;
  readonly breakers: number;
  /** On each breaker of each process. */
  readonly callsPerSecond: number;
  readonly rule: 'consecutive' | 'failureRate';
}

/** What Redis counted, per second. */
export interface Traffic {
  readonly scripts: number;
  readonly cpuMicros: number;
  readonly bytes: number;
}

export async function measureTraffic(
  members: Child<Member>[],
  url: string,
  { processes, breakers, callsPerSecond, rule }: Workload,
): Promise<Traffic> {
  const fleet = members.slice(0, processes);
  const names = Array.from({ length: breakers }, (_, index) => `${rule}-${index}`);
  const threshold = rule === 'failureRate' ? failureRate({ rate: 0.5, windowMs: 1000 }) : 5;
  const call = (forMs: number): Promise<unknown> =>
    Promise.all(fleet.map((member) => member.ask('call', { perSecond: callsPerSecond, forMs })));

  await Promise.all(fleet.map((member) => member.ask('join', { url, names, threshold })));
  // This fills the window of a rate rule, whose record is then at its largest.
  await call(1000);
  const redis = new Redis(url);
  const [before, startedAt] = [await totals(redis), now()];
  await call(WINDOW_MS);
  const [after, seconds] = [await totals(redis), (now() - startedAt) / 1000];
  redis.disconnect();
  await Promise.all(fleet.map((member) => member.ask('leave')));

  const rate = (field: keyof Traffic): number => (after[field] - before[field]) / seconds;
  return { scripts: rate('scripts'), cpuMicros: rate('cpuMicros'), bytes: rate('bytes') };
}

async function totals(redis: Redis): Promise<Traffic> {
  const info = await redis.info('all');
  const sum = (pattern: RegExp): number =>
    [...info.matchAll(pattern)].reduce((total, match) => total + Number(match[1]), 0);
  return {
    scripts: sum(/^cmdstat_eval(?:sha)?:calls=(\d+)/gm),
    cpuMicros: sum(/^used_cpu_(?:sys|user):([\d.]+)/gm) * 1e6,
    bytes: sum(/^total_net_(?:input|output)_bytes:(\d+)/gm),
  };
}

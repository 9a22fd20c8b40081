import { type Child, now } from '../redis/processes.js';
import type { Client } from './client.js';
import { Dependency } from './dependency.js';
import { count, type Result } from './result.js';
import { isOutage, type Plan, SCENARIO } from './scenario.js';

/** The run starts after this delay, so that every process has been told before its first request is due. */
const LEAD_MS = 200;

/** One contender's run, against a dependency of its own. */
export async function run(
  clients: Child<Client>[],
  given: Omit<Plan, 'dependencyUrl'>,
): Promise<Result> {
  const dependency = new Dependency();
  const plan = { ...given, dependencyUrl: await dependency.listen() };
  await Promise.all(clients.map((client) => client.ask('prepare', plan)));
  const startAt = (dependency.startAt = now() + LEAD_MS);
  const stopProgress = showProgress(plan, dependency);
  try {
    const reports = await Promise.all(
      clients.map((client, seed) => client.ask('run', { seed, startAt })),
    );
    return {
      contender: plan.contender,
      requests: reports.reduce((sum, { requests }) => sum + requests, 0),
      failedAt: reports.flatMap(({ failedAt }) => failedAt),
      callsAt: dependency.callsAt,
      lateMs: Math.max(...reports.map(({ lateMs }) => lateMs)),
    };
  } finally {
    stopProgress();
    dependency.close();
  }
}

/** One line that a terminal rewrites; in a log, a line every three seconds. */
function showProgress({ contender }: Plan, { startAt, callsAt }: Dependency): () => void {
  const { isTTY } = process.stderr;
  const show = (): void => {
    const atMs = now() - startAt;
    const load = count(callsAt.filter((at) => at > atMs - 1000).length).padStart(4);
    const time = `${count(atMs / 1000).padStart(2)} of ${SCENARIO.endMs / 1000} s`;
    const line = `${contender.padEnd(21)} ${time}  dependency ${isOutage(atMs) ? 'down' : 'up  '} ${load} calls/s`;
    process.stderr.write(isTTY ? `\r${line}` : `${line}\n`);
  };
  const timer = setInterval(show, isTTY ? 250 : 3000);
  return () => {
    clearInterval(timer);
    if (isTTY) process.stderr.write('\n');
  };
}

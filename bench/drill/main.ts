// The outage drill. Eight processes call a loopback dependency that fails and comes back, once per
// contender, with the same requests at the same moments and the settings in scenario.ts. Retries go
// around the breaker, so that it counts attempts. Peak load is the busiest half second of the run.
import { writeFile } from 'node:fs/promises';
import { Child } from '../redis/processes.js';
import { withRedis } from '../redis/redis-server.js';
import { drawChart } from './chart.js';
import type { Client } from './client.js';
import { printResults, type Result } from './result.js';
import { run } from './run.js';
import { CONTENDERS, SCENARIO } from './scenario.js';

const CHART = 'docs/drill.svg';
const USAGE = `Usage: npm run drill [-- <option>]
  --breaker-outside  Put each breaker around its retries, and leave ${CHART} alone
  --refresh-docs     Then run the redis benchmark and update the rates in docs/deployment.md`;

const option = process.argv.slice(2).join(' ');
if (!['', '--breaker-outside', '--refresh-docs'].includes(option)) {
  console.error(USAGE);
  process.exit(option === '--help' ? 0 : 2);
}
const breakerOutside = option === '--breaker-outside';

const results = await withRedis(async (redisUrl) => {
  const { processes, endMs } = SCENARIO;
  console.error(
    `Starting ${processes} processes for ${CONTENDERS.length} runs of ${endMs / 1000} s`,
  );
  const clients = await Child.start<Client>(new URL('client.js', import.meta.url), processes);
  try {
    const done: Result[] = [];
    for (const contender of CONTENDERS) {
      done.push(await run(clients, { contender, breakerOutside, redisUrl }));
    }
    return done;
  } finally {
    for (const client of clients) client.stop();
  }
});

printResults(results);
if (!breakerOutside) {
  await writeFile(CHART, drawChart(results));
  console.error(`\nWrote ${CHART}`);
}
if (option === '--refresh-docs') await (await import('./refresh-docs.js')).refreshDeploymentPage();

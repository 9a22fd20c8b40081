// Prints the microseconds of CPU per call on a closed breaker. It takes `shared` or `local`, and a URL.
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { runInContext } from 'nest-keel/context';
import { CircuitBreaker } from 'nest-keel/resilience';
import { cpuPerCall } from '../harness.js';
import { boot } from './boot.js';

/** The calls between two turns of the event loop. A turn sends the reports, so their cost is measured too. */
const BURST = 200;
const BURSTS = 5000;

class Service {
  @CircuitBreaker({ name: 'closed' })
  async run(): Promise<number> {
    return 1;
  }
}

/** Both contenders first use a socket and timers, because that changes what Node's context tracking costs. */
async function doSomeIo(url: string): Promise<void> {
  const redis = new Redis(url);
  for (let round = 0; round < 50; round++) await Promise.all([redis.ping(), sleep(1)]);
  await redis.quit();
}

const [contender, url] = process.argv.slice(2) as ['shared' | 'local', string];
await runInContext({ requestId: 'warm-up' }, () => doSomeIo(url));
const app = await boot(contender === 'shared' ? url : undefined, [Service]);
const service = app.get(Service);
const burst = async (): Promise<void> => {
  for (let call = 0; call < BURST; call++) await service.run();
  await turn();
};
const cost = await runInContext({ requestId: 'bench' }, () => cpuPerCall(BURSTS, burst));
await app.close();
console.log(cost / BURST);

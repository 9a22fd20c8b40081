// Prints the microseconds of CPU per call on a closed breaker: shared if a URL is given, else local.
import { setImmediate as turn } from 'node:timers/promises';
import { runInContext } from 'nest-keel/context';
import { CircuitBreaker } from 'nest-keel/resilience';
import { cpuPerCall } from '../harness.js';
import { boot } from './boot.js';

/** Calls between turns of the event loop, in which the reports travel and are paid for. */
const BURST = 200;
const BURSTS = 10_000;

class Service {
  @CircuitBreaker({ name: 'closed' })
  async run(): Promise<number> {
    return 1;
  }
}

const app = await boot(process.argv[2], [Service]);
const service = app.get(Service);
const burst = async (): Promise<void> => {
  for (let call = 0; call < BURST; call++) await service.run();
  await turn();
};
const cost = await runInContext({ requestId: 'bench' }, () => cpuPerCall(BURSTS, burst));
await app.close();
console.log(cost / BURST);

// Prints the microseconds of CPU per call of the contender named by the first argument.
import { Cancellation, runInContext, runWithCancellation } from 'nest-keel/context';
import { cpuPerCall } from '../harness.js';
import { type Contender, CONTENDERS } from './contenders.js';

const name = process.argv[2] as Contender;
const isSlow = /refusal|signal|AbortController|p-retry|cockatiel.*timeout/.test(name);
const call = await CONTENDERS[name]();
const run = (): Promise<number> => cpuPerCall(isSlow ? 100_000 : 500_000, call);
// The context as the HTTP server opens it, with a cancellation that the policies must watch.
console.log(
  await runInContext({ requestId: 'bench' }, () => runWithCancellation(new Cancellation(), run)),
);

import { runInContext } from 'nest-keel/context';
import pMap from 'p-map';
import { cpuPerCall } from '../harness.js';

const LIMIT = 16;
const items = Array.from({ length: 100_000 }, (_, index) => index);
const double = async (item: number): Promise<number> => item * 2;
const inRequest = <T>(fn: () => T): T => runInContext({ requestId: 'bench' }, fn);

async function contender(name: string | undefined): Promise<() => Promise<number[]>> {
  const peer = (): Promise<number[]> => pMap(items, double, { concurrency: LIMIT });
  if (name === 'p-map') return peer;
  if (name === 'p-map in a context') return () => inRequest(peer);
  const tasks = new (await import('nest-keel/tasks')).Tasks();
  return () => inRequest(() => tasks.map(items, double, { limit: LIMIT, trace: false }));
}

const map = await contender(process.argv[2]);
if ((await map()).some((result, index) => result !== index * 2)) throw new Error('Wrong results');
console.log((await cpuPerCall(10, map)) / items.length);

// Prints the MiB by which the heap grows over a million `calls`, or a million distinct `keys`.
import { runInContext } from 'nest-keel/context';
import { heapMiB } from '../harness.js';
import { bootService } from './contenders.js';

const service = await bootService();
const call =
  process.argv[2] === 'keys'
    ? (index: number) => service.keyed(`tenant-${index}`)
    : () => service.breakerRetryTimeout();

async function run(from: number, to: number): Promise<number> {
  for (let index = from; index < to; index++) await call(index);
  return heapMiB();
}

// One long-lived signal and deadline above every call: whatever stays linked to them would show.
const context = { signal: new AbortController().signal, timeoutMs: 3_600_000 };
await runInContext(context, async () => {
  const before = await run(0, 50_000);
  console.log((await run(50_000, 1_050_000)) - before);
});

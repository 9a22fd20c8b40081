import { Tasks } from 'nest-keel/tasks';
import { heapMiB } from '../harness.js';

const samples: number[] = [];

function* items(): Generator<{ id: number }> {
  for (let id = 1; id <= 1_000_000; id++) {
    if (id % 100_000 === 0) samples.push(heapMiB());
    yield { id };
  }
}

await new Tasks().all(items(), async ({ id }) => id, { limit: 16 });
console.log(Math.max(...samples) - samples[0]!);

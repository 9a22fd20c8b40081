// CPU to make one error, each contender in its own process. A round is the cheapest of 40 slices of
// 4,000 errors, since a busy machine only ever adds cost; the figure is the median of the rounds.
// Capturing the stack is most of the cost, so it is measured on a full stack (Node's ten frames, as
// inside a request) and on a nearly empty one. Nobody reads `stack`, which V8 formats on first use.
import { measure, inRounds, printComparisons } from '../harness.js';
import type { Contender } from './contender.js';

const script = new URL('contender.js', import.meta.url);
const contenders: Contender[] = [
  'error',
  'appError',
  'factory',
  'errorWithDetails',
  'withDetails',
  'defined',
];

for (const [stack, depth] of Object.entries({ full: 10, shallow: 0 })) {
  const cost = await inRounds(contenders, (name) => measure(script, name, String(depth)));
  const plain = { peer: 'new Error', theirs: cost.error, target: 1.3 };
  const detailed = { peer: 'new Error with the same details', theirs: cost.errorWithDetails };
  printComparisons(`Making an error on a ${stack} stack (µs of CPU)`, [
    { name: 'new AppError', ours: cost.appError, ...plain },
    { name: 'AppError.notFound', ours: cost.factory, ...plain },
    { name: 'new AppError with a cause and a field', ours: cost.withDetails, ...detailed },
    { name: 'defineError with a cause and a parameter', ours: cost.defined, ...detailed },
  ]);
}

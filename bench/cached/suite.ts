// CPU (user and system) per hit, over 500 keys, awaited in sequence inside a request context.
// nest-keel runs through `@Cached` on a provider of a booted application. cache-manager runs `wrap`
// on its default store, a Map that neither serializes nor evicts, with no decorator to pay for.
// Each contender has a process of its own, and each figure is the median of the rounds.
import { type Comparison, measure, inRounds, printComparisons } from '../harness.js';
import type { Contender, KeyShape } from './contender.js';

const script = new URL('contender.js', import.meta.url);
const contenders: Contender[] = ['keel', 'cache-manager'];
const shapes: KeyShape[] = ['one part', 'two parts'];

const rows: Comparison[] = [];
for (const shape of shapes) {
  const cost = await inRounds(contenders, (name) => measure(script, name, shape));
  const peer = { peer: 'cache-manager wrap', theirs: cost['cache-manager'], target: 1 };
  rows.push({ name: `@Cached, a key of ${shape}`, ours: cost.keel, ...peer });
}
printComparisons('Cached: µs of CPU per hit', rows);

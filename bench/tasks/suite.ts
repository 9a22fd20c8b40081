// CPU per item of `tasks.map` beside p-map: 100,000 items a call, 16 at a time, each an async
// function that returns at once, so that only the scheduling is measured. Tracing is off; the default
// metrics are on, with no SDK behind them. Each contender runs in its own process.
//
// `tasks` always runs in an AsyncLocalStorage context, which before Node 24 makes every promise of the
// process dearer. So p-map is measured twice: inside a request context, as in a service that uses this
// suite, and in a process that has none.
//
// The heap is sampled after a full collection while `tasks.all` works through a generator.
import { measure, inRounds, printComparisons, printTable } from '../harness.js';

const contender = new URL('contender.js', import.meta.url);
const cost = await inRounds(['tasks', 'p-map in a context', 'p-map'], (name) =>
  measure(contender, name),
);

printComparisons('Tasks: µs of CPU per item', [
  {
    name: '`map` with a limit, in a request context',
    ours: cost.tasks,
    peer: 'p-map',
    theirs: cost['p-map in a context'],
    target: 1.5,
  },
  {
    name: '`map` with a limit, the peer in no context',
    ours: cost.tasks,
    peer: 'p-map',
    theirs: cost['p-map'],
    target: 1.5,
  },
]);

printTable(
  'Tasks: memory',
  ['Case', 'Greatest heap growth after item 100,000, in MiB'],
  [
    [
      '`all` over a generator of a million items',
      await measure(new URL('heap.js', import.meta.url)),
    ],
  ],
);

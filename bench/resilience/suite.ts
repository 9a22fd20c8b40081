// CPU (user and system) per call of an async function that resolves at once, awaited in sequence
// inside a request context. nest-keel runs through its decorators on a provider of a booted
// application; the peers run through their own `execute` or `fire`, with no decorator to pay for.
// Each contender has a process of its own, and each figure is the median of the rounds.
// The retry is outermost, then the breaker, then the timeout, for nest-keel and the peers alike.
// nest-keel makes an AbortController only when the work reads its signal, so that stack is measured
// both ways. The floor for work that reads it is a bare call that makes an AbortController.
// A refusal is a call on an open breaker, with its rejection caught.
// Heap growth is measured after a full collection, from the end of a warm-up of 50,000 calls.
import { type Comparison, measure, inRounds, printComparisons, printTable } from '../harness.js';
import type { Contender } from './contenders.js';

const ROWS: [name: string, ours: Contender, peer: Contender, target?: number][] = [
  ['@Retry', 'keel retry', 'cockatiel retry', 0.8],
  ['@CircuitBreaker', 'keel breaker', 'cockatiel breaker', 0.8],
  ['breaker + retry', 'keel breaker+retry', 'cockatiel breaker+retry', 0.35],
  [
    'breaker + retry + timeout',
    'keel breaker+retry+timeout',
    'cockatiel breaker+retry+timeout',
    0.2,
  ],
  [
    'breaker + retry + timeout, signal read',
    'keel breaker+retry+timeout+signal',
    'cockatiel breaker+retry+timeout+signal',
  ],
  [
    'breaker + retry + timeout, signal read',
    'keel breaker+retry+timeout+signal',
    'bare with an AbortController',
    1.2,
  ],
  ['breaker + timeout', 'keel breaker+timeout', 'opossum breaker+timeout', 0.7],
  ['refusal by an open breaker', 'keel refusal', 'cockatiel refusal', 0.5],
  ['@Retry', 'keel retry', 'p-retry'],
  ['@Retry', 'keel retry', 'bare'],
];
/** A leak of one small object per call would be tens of MiB. */
const FLAT_MIB = 1;

const contenders = [...new Set(ROWS.flatMap(([, ours, peer]) => [ours, peer]))];
const cost = await inRounds(contenders, (name) =>
  measure(new URL('cpu.js', import.meta.url), name),
);
printComparisons(
  'Resilience: µs of CPU per call',
  ROWS.map(([name, ours, peer, target]): Comparison => {
    const label = peer.startsWith('bare') ? peer : peer.split(' ')[0]!;
    return { name, ours: cost[ours], peer: label, theirs: cost[peer], target };
  }),
);

const heapRow = async (name: string, mode: string): Promise<(string | number)[]> => {
  const growth = await measure(new URL('heap.js', import.meta.url), mode);
  return [name, growth, `${FLAT_MIB}${growth > FLAT_MIB ? ' (missed)' : ''}`];
};
printTable(
  'Resilience: MiB of heap growth',
  ['Case', 'Growth', 'At most'],
  [
    await heapRow('1,000,000 calls of breaker + retry + timeout', 'calls'),
    await heapRow('1,000,000 distinct keys, maxKeys 1,000', 'keys'),
  ],
);

import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

/** A contender's cost in each round. */
export type Samples = readonly number[];

/** One line of a suite's table: ours beside a peer from the same run. */
export interface Comparison {
  readonly name: string;
  readonly ours: Samples;
  readonly peer: string;
  readonly theirs: Samples;
  /** The highest acceptable ratio of the medians; none for a line that is there for scale. */
  readonly target?: number;
}

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 9);

/** Runs `script` in a process of its own and gives the number on its last line. */
export async function measure(script: URL, ...args: string[]): Promise<number> {
  const argv = ['--expose-gc', fileURLToPath(script), ...args];
  const { stdout } = await promisify(execFile)(process.execPath, argv);
  const figure = Number.parseFloat(stdout.trim().split('\n').at(-1) ?? '');
  if (!Number.isFinite(figure)) throw new Error(`${args.join(' ')} printed no figure: ${stdout}`);
  return figure;
}

/** Measures each contender once a round. They take turns, so that a drifting machine treats them alike. */
export async function inRounds<Name extends string>(
  contenders: readonly Name[],
  run: (contender: Name) => Promise<number>,
): Promise<Record<Name, Samples>> {
  const samples = new Map(contenders.map((name) => [name, [] as number[]]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, figures] of samples) figures.push(await run(name));
  }
  return Object.fromEntries(samples) as Record<Name, number[]>;
}

/** The sample that `share` of the others lie below: 0.5 gives the median. */
export function quantile(samples: Samples, share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.round((samples.length - 1) * share)]!;
}

/** Microseconds of CPU, user and system, per call of `fn`, after a fifth as many warm-up calls. */
export async function cpuPerCall(calls: number, fn: () => unknown): Promise<number> {
  for (let call = 0; call < calls / 5; call++) await fn();
  const before = process.cpuUsage();
  for (let call = 0; call < calls; call++) await fn();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / calls;
}

/** MiB of heap in use after a full collection. */
export function heapMiB(): number {
  if (!globalThis.gc) throw new Error('Run node with --expose-gc');
  globalThis.gc();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

/** Prints a Markdown table. */
export function printTable(title: string, head: string[], rows: (string | number)[][]): void {
  const cell = (value: string | number): string =>
    typeof value === 'number' ? value.toFixed(2) : value;
  const lines = [head, head.map(() => '---'), ...rows].map(
    (row) => `| ${row.map(cell).join(' | ')} |`,
  );
  console.log(`\n### ${title}\n\n${lines.join('\n')}`);
}

/**
 * Prints each comparison's medians and their ratio, and says where a target is missed. The spread
 * is the middle half of the ratios of single rounds.
 */
export function printComparisons(title: string, comparisons: Comparison[]): void {
  const rows = comparisons.map(({ name, ours, peer, theirs, target }) => {
    const [ourCost, theirCost] = [quantile(ours, 0.5), quantile(theirs, 0.5)];
    const ratio = ourCost / theirCost;
    const ratios = ours.map((cost, round) => cost / theirs[round]!);
    const spread = [0.25, 0.75].map((share) => quantile(ratios, share).toFixed(2)).join(' to ');
    const verdict = target === undefined ? '' : `${target}${ratio > target ? ' (missed)' : ''}`;
    return [name, ourCost, peer, theirCost, ratio, spread, verdict];
  });
  printTable(
    title,
    ['Case', 'nest-keel', 'Peer', 'Peer’s cost', 'Ratio', 'Spread', 'Target'],
    rows,
  );
}

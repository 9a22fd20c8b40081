// A service under more load than it can serve: unprotected, with @fastify/under-pressure, and with
// `OverloadModule.forRoot()`. Every run has a new server. docs/overload.md explains the figures.
import { parseArgs } from 'node:util';
import { drawChart } from './chart.js';
import { table } from './figures.js';
import { ADAPTERS, CONTENDERS, SURGES } from './scenario.js';
import { SIDE_EFFECTS } from './side-effects.js';
import { runSurge, type SurgeResult, surgeTable } from './surges.js';

const CASES = [...SURGES, ...SIDE_EFFECTS].map(({ name }) => name);
const slug = (name: string): string => name.toLowerCase().replace(' ', '-');

function exitWithUsage(): never {
  console.error(`Usage: npm run bench -- overload [options]
  --case=a,b        Any of ${CASES.join(', ')}
  --adapter=a,b     Any of ${ADAPTERS.map(slug).join(', ')}
  --protection=a,b  Any of ${CONTENDERS.map(slug).join(', ')}
  --refresh-docs    Alone: run everything, and rewrite the chart and tables of docs/overload.md`);
  process.exit(2);
}

function choose<Name extends string>(all: readonly Name[], list?: string): readonly Name[] {
  const wanted = list?.split(',').map(slug);
  return wanted?.map((one) => all.find((name) => slug(name) === one) ?? exitWithUsage()) ?? all;
}

function readOptions() {
  const list = { type: 'string' } as const;
  const flag = { type: 'boolean' } as const;
  const options = { case: list, adapter: list, protection: list, 'refresh-docs': flag };
  try {
    return parseArgs({ options, allowPositionals: true }).values;
  } catch {
    return exitWithUsage();
  }
}

const options = readOptions();
if (options['refresh-docs'] && Object.keys(options).length > 1) exitWithUsage();
const cases = choose(CASES, options.case);
const adapters = choose(ADAPTERS, options.adapter);
const contenders = choose(CONTENDERS, options.protection);

const results: SurgeResult[] = [];
for (const surge of SURGES.filter(({ name }) => cases.includes(name))) {
  for (const adapter of adapters) {
    console.error(`${surge.title}, ${adapter}`);
    for (const contender of contenders) results.push(await runSurge(surge, adapter, contender));
  }
}

const rows: string[][] = [];
for (const effect of SIDE_EFFECTS.filter(({ name }) => cases.includes(name))) {
  for (const adapter of adapters) {
    console.error(`${effect.title}, ${adapter}`);
    rows.push([effect.title, adapter, ...(await effect.run(adapter, contenders)), effect.target]);
  }
}

const tables = [
  ...(results.length > 0 ? [surgeTable(results)] : []),
  ...(rows.length > 0 ? [table(['Case', 'Adapter', ...contenders, 'Target'], rows)] : []),
].join('\n\n');
console.log(`\n### Overload\n\n${tables}`);
if (options['refresh-docs']) {
  await (await import('./refresh-docs.js')).refreshOverloadPage(drawChart(results), tables);
}

import { readFile, writeFile } from 'node:fs/promises';
import { cpus } from 'node:os';
import { format, resolveConfig } from 'prettier';

const PAGE = 'docs/overload.md';
const CHART = 'docs/overload.svg';
const SECTION = /(<!-- measured -->)[^]*(<!-- \/measured -->)/;

/** Puts the chart and the tables of a full run on the overload page. */
export async function refreshOverloadPage(chart: string, tables: string): Promise<void> {
  await writeFile(CHART, chart);
  const page = await readFile(PAGE, 'utf8');
  if (!SECTION.test(page)) throw new Error(`${PAGE} has no <!-- measured --> section`);
  const machine = `Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0]?.model}.`;
  const section = `![Useful answers over time in each surge](overload.svg)\n\n${tables}\n\n${machine}`;
  const text = page.replace(SECTION, (_, start, end) => `${start}\n\n${section}\n\n${end}`);
  await writeFile(PAGE, await format(text, { ...(await resolveConfig(PAGE)), filepath: PAGE }));
  console.error(`\nWrote ${PAGE} and ${CHART}`);
}

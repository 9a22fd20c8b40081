import { readFile, writeFile } from 'node:fs/promises';
import { format, resolveConfig } from 'prettier';

const PAGE = 'docs/deployment.md';
const SECTION = /(<!-- measured -->)[^]*(<!-- \/measured -->)/;

/** Runs the `redis` benchmark and puts its rates on the deployment page. */
export async function refreshDeploymentPage(): Promise<void> {
  const page = await readFile(PAGE, 'utf8');
  if (!SECTION.test(page)) throw new Error(`${PAGE} has no <!-- measured --> section`);
  console.error('\nRunning the redis benchmark');
  const { fleetLoad } = await import('../redis/suite.js');
  const text = page.replace(SECTION, (_, start, end) => `${start}\n\n${fleetLoad}\n\n${end}`);
  await writeFile(PAGE, await format(text, { ...(await resolveConfig(PAGE)), filepath: PAGE }));
  console.error(`\nWrote ${PAGE}`);
}

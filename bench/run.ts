// Runs every bench/<suite>/suite.ts, or those named: npm run bench -- resilience
import { existsSync, readdirSync } from 'node:fs';
import { cpus } from 'node:os';

const scriptOf = (suite: string): URL => new URL(`${suite}/suite.js`, import.meta.url);
const suites = readdirSync(new URL('.', import.meta.url)).filter((name) =>
  existsSync(scriptOf(name)),
);
// An argument that starts with `--` is an option, which the suite reads for itself.
const named = process.argv.slice(2).filter((argument) => !argument.startsWith('--'));
const wanted = named.length > 0 ? named : suites;

const unknown = wanted.find((name) => !suites.includes(name));
if (unknown !== undefined) {
  console.error(`There is no suite "${unknown}". Choose from: ${suites.join(', ')}`);
  process.exit(2);
}

console.log(`Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0]?.model}`);
for (const suite of wanted) await import(scriptOf(suite).href);

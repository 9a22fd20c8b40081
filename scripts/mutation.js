// Mutation testing of the code that decides; docs/mutation.md has the method.
//   npm run test:mutation                          every target
//   npm run test:mutation -- retry rbac            some targets, or all those of a library
//   npm run test:mutation -- retry --only backoff  the source files whose path matches
//   npm run test:mutation -- --table               the scores so far, without a run
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { Stryker } from '@stryker-mutator/core';
import picomatch from 'picomatch';
import jestConfig from '../jest.config.js';
import { TARGETS } from './mutation-targets.js';

const REQUIRED_PERCENT = 85;

const reportOf = ({ name }) => `reports/mutation/${name}.json`;
const read = (file) => readFileSync(file, 'utf8');

function sourceFiles({ library, source }) {
  const root = `libs/${library}/src`;
  const isSource = picomatch(
    source.map((glob) => `${glob}.ts`),
    { ignore: '**/*.{spec,fixture,test-d}.ts' },
  );
  return readdirSync(root, { recursive: true })
    .filter((file) => isSource(file))
    .map((file) => `${root}/${file}`);
}

function jestConfigFor({ library, specs }, files) {
  const root = `<rootDir>/libs/${library}/src`;
  const [swc, options] = jestConfig.transform['\\.ts$'];
  // Modules load again for each mutant, so an import waits until it is used: most specs then never
  // load Nest. The mutated files load first, or their constants would be credited to a single test.
  const module = { ...options.module, lazy: { patterns: ['.'] } };
  return {
    ...jestConfig,
    transform: {
      // A spec's own imports do not wait, because a fixture may add hooks as it loads.
      '\\.spec\\.ts$': [swc, options],
      ...jestConfig.transform,
      '\\.ts$': [swc, { ...options, module }],
    },
    setupFiles: [...jestConfig.setupFiles, ...files.map((file) => `<rootDir>/${file}`)],
    roots: [root],
    haste: { forceNodeFilesystemAPI: true },
    watchman: false,
    testRegex: [],
    testMatch: specs.map((glob) => `${root}/${glob}.spec.ts`),
    runner: resolve('scripts/mutation-runner.js'),
    testEnvironment: resolve('scripts/mutation-environment.js'),
  };
}

/** Stryker cannot tell which tests reach a constant, so a new test would not retry its mutants. */
function forgetSurvivingConstants(target, files) {
  if (!existsSync(reportOf(target))) return;
  const report = JSON.parse(read(reportOf(target)));
  for (const entry of files.flatMap((file) => report.files[file] ?? [])) {
    entry.mutants = entry.mutants.filter((it) => !(it.static && it.status === 'Survived'));
  }
  writeFileSync(reportOf(target), JSON.stringify(report));
}

async function mutate(target, only) {
  const files = sourceFiles(target).filter((file) => only.test(file));
  if (files.length === 0) return;
  forgetSurvivingConstants(target, files);
  await new Stryker({
    mutate: files,
    testRunner: 'jest',
    jest: { enableFindRelatedTests: false, config: jestConfigFor(target, files) },
    coverageAnalysis: 'perTest',
    concurrency: Number(process.env.MUTATION_WORKERS ?? 2),
    timeoutMS: 15_000,
    // Jest leaks memory with each run, and slows down.
    maxTestRunnerReuse: 100,
    // A second run tries again only the mutants whose code or tests have changed.
    incremental: true,
    incrementalFile: reportOf(target),
    reporters: ['html', 'progress'],
    htmlReporter: { fileName: `reports/mutation/${target.name}.html` },
    tempDirName: `reports/mutation/${target.name}.tmp`,
    ignorePatterns: ['/dist', '/docs', '/reports', '/coverage', '/data'],
    disableTypeChecks: false,
    logLevel: 'warn',
    warnings: { slow: false },
  }).runMutationTest();
}

function score(target) {
  const { files } = existsSync(reportOf(target))
    ? JSON.parse(read(reportOf(target)))
    : { files: {} };
  const mutants = sourceFiles(target).flatMap((file) => files[file]?.mutants ?? []);
  const killed = mutants.filter(({ status }) => status === 'Killed' || status === 'Timeout');
  const survived = mutants.filter(({ status }) => status === 'Survived' || status === 'NoCoverage');
  const timedOut = killed.filter(
    ({ status, statusReason }) => status === 'Timeout' || /Exceeded timeout/.test(statusReason),
  );
  const total = killed.length + survived.length;
  return [target.name, total, killed.length, timedOut.length, (100 * killed.length) / total];
}

const { values, positionals: wanted } = parseArgs({
  allowPositionals: true,
  options: { only: { type: 'string' }, table: { type: 'boolean' } },
});
const names = [...new Set(TARGETS.flatMap(({ name, library }) => [name, library]))];
const unknown = wanted.find((name) => !names.includes(name));
if (unknown !== undefined) {
  console.error(`There is no target "${unknown}". Choose from: ${names.join(', ')}`);
  process.exit(2);
}

const targets = TARGETS.filter(
  ({ name, library }) => wanted.length === 0 || wanted.includes(name) || wanted.includes(library),
);
if (!values.table)
  for (const target of targets) await mutate(target, new RegExp(values.only ?? ''));

console.log('| Target | Mutants | Killed | Of those, by a timeout | Score |');
console.log('| --- | --- | --- | --- | --- |');
for (const [name, total, killed, timedOut, percent] of targets.map(score)) {
  const shown = total === 0 ? 'not run' : `${percent.toFixed(1)}%`;
  console.log(`| ${name} | ${total} | ${killed} | ${timedOut} | ${shown} |`);
  if (!(percent >= REQUIRED_PERCENT)) process.exitCode = 1;
}
console.log('\nThe surviving mutants are in reports/mutation/<target>.html.');

// Mutation testing of the code that decides: `npm run test:mutation`, or `-- retry masks` for some
// of the targets. A library's name selects all of its targets.
import { resolve } from 'node:path';
import { Stryker } from '@stryker-mutator/core';
import jestConfig from '../jest.config.js';
import { TARGETS } from './mutation-targets.js';

const REQUIRED_PERCENT = 85;

async function mutate({ name, library, source, specs }) {
  const root = `libs/${library}/src`;
  const mutants = await new Stryker({
    mutate: [...source.map((glob) => `${root}/${glob}.ts`), '!**/*.{spec,fixture,test-d}.ts'],
    testRunner: 'jest',
    jest: {
      enableFindRelatedTests: false,
      config: {
        ...jestConfig,
        testRegex: [],
        // Stryker does not expand <rootDir> here.
        testEnvironment: resolve('scripts/jest-environment.js'),
        testMatch: specs.map((glob) => `<rootDir>/${root}/${glob}.spec.ts`),
        // A mutant often leaves a promise pending. That should fail soon.
        testTimeout: 5_000,
      },
    },
    coverageAnalysis: 'perTest',
    concurrency: Number(process.env.MUTATION_WORKERS ?? 2),
    // A second run tries again only the mutants whose code or tests have changed.
    incremental: true,
    incrementalFile: `reports/mutation/${name}.json`,
    reporters: ['html', 'progress'],
    htmlReporter: { fileName: `reports/mutation/${name}.html` },
    tempDirName: `reports/mutation/${name}.tmp`,
    ignorePatterns: ['/dist', '/docs', '/reports', '/coverage', '/data'],
    disableTypeChecks: false,
    logLevel: 'warn',
  }).runMutationTest();

  const count = (...statuses) => mutants.filter(({ status }) => statuses.includes(status)).length;
  const killed = count('Killed', 'Timeout');
  const total = killed + count('Survived', 'NoCoverage');
  return { name, total, killed, timedOut: count('Timeout'), percent: (100 * killed) / total };
}

const wanted = process.argv.slice(2);
const names = [...new Set(TARGETS.flatMap(({ name, library }) => [name, library]))];
const unknown = wanted.find((name) => !names.includes(name));
if (unknown !== undefined) {
  console.error(`There is no target "${unknown}". Choose from: ${names.join(', ')}`);
  process.exit(2);
}

const isWanted = ({ name, library }) =>
  wanted.length === 0 || wanted.includes(name) || wanted.includes(library);
const scores = [];
for (const target of TARGETS.filter(isWanted)) scores.push(await mutate(target));

console.log('| Target | Mutants | Killed | Of those, by a timeout | Score |');
console.log('| --- | --- | --- | --- | --- |');
for (const { name, total, killed, timedOut, percent } of scores) {
  console.log(`| ${name} | ${total} | ${killed} | ${timedOut} | ${percent.toFixed(1)}% |`);
}
console.log('\nThe surviving mutants are in reports/mutation/<target>.html.');
if (!scores.every(({ percent }) => percent >= REQUIRED_PERCENT)) process.exitCode = 1;

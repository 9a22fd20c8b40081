// Jest's runner, doing only what it takes to judge a mutant. Stryker picks the tests that reach the
// mutant by name, and leaves Jest to load every spec file and to go on after a failure.
import { readFileSync, writeFileSync } from 'node:fs';
import TestRunner from 'jest-runner';

/** Each spec file's test names and durations, noted in Stryker's sandbox by the unmutated run. */
const BASELINE = 'baseline.json';

export default class MutationRunner extends TestRunner {
  async runTests(specs, watcher) {
    const results = [];
    this.on('test-file-success', ([, result]) => results.push(result));
    const run = (some) => super.runTests(some, watcher, { serial: true });

    if (process.env.__STRYKER_ACTIVE_MUTANT__ === undefined) {
      await run(specs);
      const baseline = results.map(({ testFilePath, testResults }) => ({
        path: testFilePath,
        names: testResults.map(({ fullName }) => fullName),
        ms: testResults.reduce((sum, { duration }) => sum + duration, 0),
      }));
      writeFileSync(BASELINE, JSON.stringify(baseline.sort((a, b) => a.ms - b.ms)));
      return;
    }

    const reachesMutant = new RegExp(this._globalConfig.testNamePattern ?? '', 'i');
    for (const { path, names } of JSON.parse(readFileSync(BASELINE, 'utf8'))) {
      if (!names.some((name) => reachesMutant.test(name))) continue;
      await run(specs.filter((spec) => spec.path === path));
      if (results.some(({ numFailingTests }) => numFailingTests > 0)) return;
    }
  }
}

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

const bundles = new Map<string, string>();

/**
 * The path of a one-file bundle of `script`, a module that runs on the build. For suites that start
 * many processes: Node otherwise spends most of each start on finding and reading Nest's files.
 */
export function bundled(script: string): string {
  if (!bundles.has(script)) {
    const bundler = join(__dirname, '../../scripts/bundle-for-tests.js');
    bundles.set(script, execFileSync(process.execPath, [bundler, script], { encoding: 'utf8' }));
  }
  return bundles.get(script)!;
}

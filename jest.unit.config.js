// The unit tests: the libraries' specs that open no socket and start no process, neither
// themselves nor through a fixture. They need no build.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import everySuite from './jest.config.js';

const SOCKET_OR_PROCESS = /node:child_process|\.listen\(|\bserve\(|'supertest'/;
const HELPER_IMPORT = /from '(?:#test\/([^']+)|(\.[^']+\.fixture)\.js)'/g;

function usesSocketOrProcess(file, seen = new Set()) {
  if (seen.has(file) || !existsSync(file)) return false;
  seen.add(file);
  const source = readFileSync(file, 'utf8');
  const helpers = [...source.matchAll(HELPER_IMPORT)].map(([, shared, fixture]) =>
    shared ? `test/support/${shared}.ts` : join(dirname(file), `${fixture}.ts`),
  );
  return (
    SOCKET_OR_PROCESS.test(source) || helpers.some((helper) => usesSocketOrProcess(helper, seen))
  );
}

const unitSpecs = readdirSync('libs', { recursive: true })
  .map((name) => join('libs', name))
  .filter((file) => file.endsWith('.spec.ts') && !usesSocketOrProcess(file));

export default {
  ...everySuite,
  testRegex: undefined,
  testMatch: unitSpecs.map((file) => `<rootDir>/${file}`),
};

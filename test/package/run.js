// Installs the package as users do, into fresh folders outside the checkout, and runs apps on it.
// `npm run test:package -- nest-11` runs the consumers whose names hold that text.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { tryBundles } from './bundle.js';
import { CONSUMERS } from './consumers.js';
import { tryTodoApi } from './todo-api.js';

const root = process.cwd();
const scratch = mkdtempSync(join(tmpdir(), 'nest-keel-package-'));

function run(cwd, command, ...args) {
  try {
    return execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe', timeout: 900_000 });
  } catch (error) {
    console.error(`${command} ${args.join(' ')} failed in ${cwd}\n${error.stdout}${error.stderr}`);
    process.exit(1);
  }
}

function pack() {
  run(root, 'npm', 'run', 'build');
  const output = run(root, 'npm', 'pack', '--json', '--pack-destination', scratch);
  const [{ filename, files }] = JSON.parse(output.slice(output.search(/^\[/m)));
  const allowed =
    /^((README|CHANGELOG)\.md|LICENSE|(dist\/cjs\/)?package\.json|dist\/(libs|cjs)\/.*\.(js|js\.map|d\.ts))$/;
  const strays = files
    .map(({ path }) => path)
    .filter((path) => !allowed.test(path) || /\.(spec|fixture|test-d)\./.test(path));
  assert.deepEqual(
    strays,
    [],
    'the tarball holds builds, source maps, README, changelog and licence alone',
  );
  return join(scratch, filename);
}

function tryConsumer({ name, from, app, manifest, files, absent = [], commands, bundle }, sources) {
  const folder = join(scratch, name);
  cpSync(join(root, 'test/package', app), join(folder, 'src'), { recursive: true });
  const dependencies = { ...manifest.dependencies, 'nest-keel': sources[from] };
  for (const [file, content] of Object.entries({
    ...files,
    'package.json': { name, private: true, ...manifest, dependencies },
  })) {
    writeFileSync(
      join(folder, file),
      typeof content === 'string' ? content : JSON.stringify(content),
    );
  }
  run(folder, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline');
  assert.deepEqual(
    absent.filter((peer) => existsSync(join(folder, 'node_modules', peer))),
    [],
  );
  for (const command of commands) run(folder, ...command.split(' '));
  if (bundle) tryBundles(folder);
  console.log(`ok  ${name}, from the ${from}`);
}

const tarball = pack();
run(root, 'npx', 'publint', 'run', '--strict', tarball);
run(root, 'npx', 'attw', tarball);
console.log('ok  tarball contents, publint, Are the Types Wrong');

// The git URL installs the last commit, not the working tree.
const commit = run(root, 'git', 'rev-parse', 'HEAD').trim();
const sources = { tarball: `file:${tarball}`, 'git URL': `git+${pathToFileURL(root)}#${commit}` };
const trials = [
  ...CONSUMERS.map((consumer) => [consumer.name, () => tryConsumer(consumer, sources)]),
  ['todo-api', () => tryTodoApi(tarball)],
];
const chosen = trials.filter(([name]) => name.includes(process.argv[2] ?? ''));
assert.notEqual(chosen.length, 0, `no consumer is named like ${process.argv[2]}`);
for (const [, trial] of chosen) await trial();
rmSync(scratch, { recursive: true });

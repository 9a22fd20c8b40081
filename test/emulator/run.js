// Runs the suites in this folder against the Firebase Auth emulator, or else the given command:
//   npm run test:emulator [-- command ...]
// firebase-tools weighs 240 MB, so it is fetched on demand into the user's cache. It calls out when
// it can, so it runs in a network namespace that has loopback alone, or not at all.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const TOOLS_VERSION = '15.36.0';
const PROJECT_ID = 'demo-nest-keel';

const root = fileURLToPath(new URL('../..', import.meta.url));
const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'nest-keel');
const tools = join(cache, `firebase-tools-${TOOLS_VERSION}`);
const quote = (words) => words.map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(' ');

function fail(message) {
  console.error(message);
  process.exit(1);
}

function isolated(command, options) {
  const flags = process.getuid?.() === 0 ? ['-n'] : ['-n', '--map-root-user'];
  const script = 'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@"';
  return spawnSync('unshare', [...flags, 'sh', '-c', script, 'sh', ...command], options);
}

function requireIsolation() {
  const { status, error, stderr } = isolated(['true'], { encoding: 'utf8' });
  if (status === 0) return;
  fail(
    'The emulator runs only without a network, which takes Linux, `unshare -n` and `ip` (iproute2): ' +
      (error?.message ?? stderr.trim()),
  );
}

/** Installs beside the cache entry and renames, so that an interrupted install is never used. */
function fetchTools() {
  console.log(`Fetching firebase-tools ${TOOLS_VERSION} into ${tools}`);
  mkdirSync(dirname(tools), { recursive: true });
  const staging = mkdtempSync(`${tools}.`);
  const flags = [
    '--prefix',
    staging,
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
  ];
  const { status } = spawnSync('npm', ['install', ...flags, `firebase-tools@${TOOLS_VERSION}`], {
    stdio: 'inherit',
  });
  if (status === 0 && !existsSync(tools)) renameSync(staging, tools);
  rmSync(staging, { recursive: true, force: true });
  if (status !== 0) fail('firebase-tools could not be installed');
}

function runWithEmulator(command) {
  // The tool writes logs and settings; a folder of its own also keeps the user's login from it.
  const home = mkdtempSync(join(tmpdir(), 'nest-keel-emulator-'));
  const emulators = { auth: { host: '127.0.0.1', port: 9099 }, ui: { enabled: false } };
  writeFileSync(join(home, 'firebase.json'), JSON.stringify({ emulators }));
  const firebase = [
    process.execPath,
    join(tools, 'node_modules/firebase-tools/lib/bin/firebase.js'),
  ];
  const script = `cd ${quote([root])} && ${quote(command)}`;
  const { status } = isolated(
    [...firebase, 'emulators:exec', '--only', 'auth', '--project', PROJECT_ID, script],
    {
      cwd: home,
      stdio: 'inherit',
      env: {
        PATH: process.env.PATH,
        HOME: home,
        TMPDIR: home,
        CI: 'true',
        NO_UPDATE_NOTIFIER: '1',
        METADATA_SERVER_DETECTION: 'none',
      },
    },
  );
  rmSync(home, { recursive: true, force: true });
  return status ?? 1;
}

const given = process.argv.slice(2);
const jest = [
  'node_modules/.bin/jest',
  '--runInBand',
  '--verbose',
  '--testRegex',
  '\\.emulator\\.ts$',
];

requireIsolation();
if (!existsSync(tools)) fetchTools();
process.exit(runWithEmulator(given.length > 0 ? given : jest));

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { failure, load, Settings } from '../config.fixture.js';

const CLEAN = 'PORT=8080\n# Café\nHOST=señor\nDEBUG=yes\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const home = process.cwd();
let folder;

beforeEach(() => process.chdir((folder = mkdtempSync(join(tmpdir(), 'keel-config-')))));
afterEach(() => {
  process.chdir(home);
  rmSync(folder, { recursive: true });
});

function saved(content) {
  writeFileSync('.env', content);
  return { envFile: '.env' };
}

it.each(
  Object.entries({
    clean: CLEAN,
    'with a byte-order mark': `\uFEFF${CLEAN}`,
    'as UTF-16': utf16(`\uFEFF${CLEAN}`),
    'as big-endian UTF-16': utf16(`\uFEFF${CLEAN}`).swap16(),
    'as UTF-16 without a mark': utf16(CLEAN),
    'as big-endian UTF-16 without a mark': utf16(CLEAN).swap16(),
    'with CRLF': CLEAN.replaceAll('\n', '\r\n'),
    'with CR': CLEAN.replaceAll('\n', '\r'),
    'with double quotes': CLEAN.replace(/=(.*)/g, '="$1"'),
    'with single quotes': CLEAN.replace(/=(.*)/g, "='$1'"),
    'with export': CLEAN.replace(/^\w/gm, 'export $&'),
    'with spaces and comments': CLEAN.replace(/(.*)=(.*)/g, '  $1 = $2  # why'),
    'with a legacy code page in a comment': Buffer.concat([
      Buffer.from('# é\n', 'latin1'),
      Buffer.from(CLEAN),
    ]),
    'with lines for other programs': `${CLEAN}OTHER=a#b\nPORT_2 x\n`,
  }),
)('reads a file %s', (_form, content) => {
  expect(load(Settings, saved(content))).toMatchObject({ port: 8080, host: 'señor', debug: true });
});

it.each([
  ['HOST="a#b" # note', 'a#b'],
  [`HOST='"a"'`, '"a"'],
  ['HOST="a\nb"', 'a\nb'],
  ["HOST='C:\\new'", 'C:\\new'],
  ['HOST=a\nHOST=b', 'b'],
  ['HOST= # none', undefined],
  ['HOST=\nPORT=1', undefined],
])('reads %j', (content, host) => expect(load(Settings, saved(content)).host).toBe(host));

it.each([
  ['HOST=a#b', 'has a # that would cut it short'],
  ['HOST=#b', 'has a # that would cut it short'],
  ['HOST="a', 'has a quote that does not close'],
  ['HOST=“a”', 'has curly quotes'],
  ['HOST="C:\\data\\new"', 'is a path whose'],
  ['HOST a', 'must be written as HOST=value'],
  ['host=a', 'must be written as HOST=value'],
  ['set HOST=a', 'must be written as HOST=value'],
  ['$env:HOST="a"', 'must be written as HOST=value'],
  ['HOST=señor', 'is not valid UTF-8'],
])('names the line of %j', (line, problem) => {
  const content = Buffer.from(`PORT=1\n${line}`, problem.includes('UTF-8') ? 'latin1' : 'utf8');
  expect(failure(Settings, saved(content)).message).toContain(`HOST (from .env:2): ${problem}`);
});

it('refuses a file that PowerShell appended UTF-16 to', () => {
  const content = Buffer.concat([Buffer.from(CLEAN), utf16('PIN=1')]);
  expect(failure(Settings, saved(content)).message).toContain('neither UTF-8 nor UTF-16');
});

it('ranks flag, environment, file and default, and changes no variable', () => {
  const env = Object.freeze({ PORT: '2', HOST: 'env', DEBUG: '' });
  expect(load(Settings, { ...saved(CLEAN), env, argv: ['--port=1'] })).toMatchObject({
    port: 1,
    host: 'env',
    debug: true,
    timeoutMs: 30_000,
  });
  expect(process.env.HOST).not.toBe('señor');
});

it('reads .env by default if there is one, but demands a file that is named', () => {
  const port = (envFile) => load(Settings, { envFile }).port;
  expect(port(undefined)).toBe(3000);
  expect(failure(Settings, { envFile: '.env' }).message).toContain('.env: cannot be read: ENOENT');
  mkdirSync('.env');
  expect(port(undefined)).toBe(3000);
  rmSync('.env', { recursive: true });
  saved(CLEAN);
  expect([port(undefined), port(false)]).toEqual([8080, 3000]);
});

it('names the cure for a file saved as UTF-32', () => {
  const utf32 = Buffer.from(
    Uint32Array.from('\uFEFFPORT=1\n', (char) => char.codePointAt(0)).buffer,
  );
  expect(failure(Settings, saved(utf32)).message).toContain('save it as UTF-8');
});

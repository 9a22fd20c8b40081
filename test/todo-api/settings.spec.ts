import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { configHelp } from 'nest-keel/config';
import { freePort } from '#test/net';
import { scratchFolder, TodoProcess } from '#test/todo-process';
import { Settings } from '../../apps/todo-api/src/settings.js';
import { settingsFrom } from './stacks.fixture.js';

const read = (path) => readFileSync(join(__dirname, '../..', path), 'utf8');
const NAMES = [...configHelp(Settings).matchAll(/^ {2}([A-Z_]+)/gm)].map(([, name]) => name);
const FIREBASE = { FIREBASE_PROJECT_ID: 'demo-project' };

describe('Settings', () => {
  afterEach(() => void delete process.env.FIREBASE_AUTH_EMULATOR_HOST);

  it('needs none to be set', () => {
    expect(settingsFrom({})).toMatchObject({
      ...{ port: 3000, host: '127.0.0.1', databaseUrl: 'file:data/todo.db', logLevel: 'info' },
      ...{ corsOrigins: [], adminUids: [], drainMs: 0, firebaseAllowEmulator: false },
    });
  });

  it.each([
    ['PORT', { PORT: '70000' }],
    ['HOST', { HOST: '0.0.0.0' }],
    ['HOST', { HOST: '::' }],
    ['HOST', { HOST: '127.0.0.1.example.com' }],
    ['FIREBASE_PROJECT_ID', { NODE_ENV: 'production' }],
    ['FIREBASE_PROJECT_ID', { NODE_ENV: 'Production ' }],
    ['FIREBASE_PROJECT_ID', { FIREBASE_PROJECT_ID: 'My Project' }],
    [
      'FIREBASE_ALLOW_EMULATOR',
      { ...FIREBASE, NODE_ENV: 'production', FIREBASE_ALLOW_EMULATOR: 'true' },
    ],
    ['HTTP_ADAPTER', { HTTP_ADAPTER: 'koa' }],
    ['CORS_ORIGINS', { CORS_ORIGINS: 'https://app.example.com/' }],
    ['CORS_ORIGINS', { CORS_ORIGINS: 'https://*.example.com' }],
    ['DRAIN', { DRAIN: '25s' }],
    ['DATABASE_URL', { DATABASE_URL: 'mysql://ada:s3cret@example.com/todos' }],
    ['DATABASE_URL', { DATABASE_URL: 'postgres://ada:s3cret/@example.com/todos' }],
    ['DATABASE_URL', { DATABASE_URL: 'todo.db' }],
    ['DATABASE_URL', { DATABASE_URL: 'file::memory:' }],
    ['DATABASE_URL', { DATABASE_URL: 'file:todo.db?mode=ro' }],
    ['DATABASE_URL', { DATABASE_URL: 'file://data/todo.db' }],
    ['DATABASE_URL', { DATABASE_URL: 'file:///100%/todo.db' }],
    ['DATABASE_TIMEOUT', { DATABASE_TIMEOUT: '0' }],
    ['WEBHOOK_URL', { WEBHOOK_URL: 'example.com/s3cret' }],
    ['WEBHOOK_COOLDOWN', { WEBHOOK_COOLDOWN: '30d' }],
    ['REDIS_URL', { REDIS_URL: 'redis://:s3cret@example.com/cache' }],
    ['LOG_LEVEL', { LOG_LEVEL: 'loud' }],
    ['LOG_FORMAT', { LOG_FORMAT: 'xml' }],
  ])('refuses %s in %j, in one line with no secret', (name, env) => {
    expect(() => settingsFrom(env)).toThrow(
      new RegExp(`^Invalid configuration: ${name}: must (?!.*s3cret).+$`),
    );
  });

  it.each([
    { HOST: 'localhost' },
    { HOST: '::1' },
    { ...FIREBASE, HOST: '0.0.0.0', NODE_ENV: 'production' },
    { CORS_ORIGINS: '*' },
    { DATABASE_URL: 'postgresql://ada:p%2Fw@example.com:5432/todos?sslmode=verify-full' },
    { DATABASE_URL: 'file:///var/lib/todo.db' },
  ])('accepts %j', (env) => expect(() => settingsFrom(env)).not.toThrow());

  it('has the emulator asked for by name', () => {
    process.env.FIREBASE_AUTH_EMULATOR_HOST = '127.0.0.1:9099';
    expect(() => settingsFrom(FIREBASE)).toThrow('FIREBASE_ALLOW_EMULATOR: must be true');
    expect(() => settingsFrom({ ...FIREBASE, FIREBASE_ALLOW_EMULATOR: 'true' })).not.toThrow();
  });
});

describe('.env.example', () => {
  const entries = [
    ...read('apps/todo-api/.env.example').matchAll(/(For example:\n)?^# ([A-Z_]+)=(.*)$/gm),
  ];
  const envOf = (entries) => Object.fromEntries(entries.map(([, , name, value]) => [name, value]));

  it('lists every setting, with values that are accepted', () => {
    expect(Object.keys(envOf(entries))).toEqual(NAMES);
    expect(Object.keys(settingsFrom(envOf(entries)))).toHaveLength(NAMES.length);
  });

  it('shows the true defaults', () => {
    const defaults = entries.filter(([, isExample]) => !isExample);
    expect(settingsFrom(envOf(defaults))).toEqual(settingsFrom({}));
  });
});

it('documents every setting', () => {
  const rows = [...read('docs/todo-api.md').matchAll(/^\| `([A-Z_]+)` /gm)];
  expect(rows.map(([, name]) => name).slice(0, NAMES.length)).toEqual(NAMES);
});

describe('the built application', () => {
  it('prints its settings and defaults for --help, and touches nothing', async () => {
    const cwd = scratchFolder();
    const { code, stdout } = await TodoProcess.run({ args: ['--help'], cwd });
    expect(code).toBe(0);
    expect(stdout).toMatch(/PORT +--port <number> .*\(default: 3000\)/);
    expect(stdout).toMatch(/DATABASE_URL .*file:data\/todo\.db/);
    expect(existsSync(join(cwd, 'data'))).toBe(false);
  });

  it('reads flags, then the environment, then a .env saved on Windows', async () => {
    const [cwd, port] = [scratchFolder(), await freePort()];
    const dotEnv = '\ufeffDATABASE_URL="file:my files/todo.db"\r\nLOG_FORMAT=json\r\n';
    writeFileSync(join(cwd, '.env'), dotEnv, 'utf16le');
    const env = { LOG_FORMAT: 'pretty' };
    const app = await TodoProcess.start({ cwd, env, args: ['--port', String(port)] });

    expect(app.api.url).toBe(`http://127.0.0.1:${port}`);
    expect(app.stdout.text).not.toContain('"level"');
    expect(existsSync(join(cwd, 'my files/todo.db'))).toBe(true);
  });

  it('logs the address without a line for each module and route, unless asked to', async () => {
    const messagesAt = async (env) =>
      (await TodoProcess.start({ env })).stdout.lines.map(({ msg }) => msg);
    expect(await messagesAt({})).toEqual([
      expect.stringMatching(/^Development auth is on/),
      expect.stringMatching(/^Listening on http/),
    ]);
    expect(await messagesAt({ LOG_LEVEL: 'debug' })).toContain('Mapped {/todos, GET} route');
  });

  it('stops with one line for a bad setting', async () => {
    expect(await TodoProcess.run({ env: { NODE_ENV: 'production' } })).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(
        /^Invalid configuration: FIREBASE_PROJECT_ID: must be set.*\n$/,
      ),
    });
  });

  it('lists every bad setting at once', async () => {
    const env = { LOG_LEVEL: 'loud', DATABASE_URL: 'mysql://ada:s3cret@example.com' };
    const { code, stderr } = await TodoProcess.run({ env, args: ['--port=x', '--prot=1'] });
    expect(code).toBe(1);
    for (const name of ['PORT', 'LOG_LEVEL', 'DATABASE_URL', '--prot']) {
      expect(stderr).toContain(`\n  ${name}`);
    }
    expect(stderr).not.toContain('s3cret');
  });
});

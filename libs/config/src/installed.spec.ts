import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

// Runs both builds in a folder of their own, to show which packages they need.
const PROGRAM = `
  const { Conf, loadConfigOrExit } = await load('nest-keel/config');
  class Settings { port = 1; }
  Conf('flag:port')(Settings.prototype, 'port');
  if (process.env.RULES) (await load(process.env.RULES)).Max(5)(Settings.prototype, 'port');
  console.log(loadConfigOrExit(Settings).port);`;

describe.each([
  ['main.mjs', '(name) => import(name)', 'dist/libs'],
  ['main.cjs', 'require', 'dist/cjs'],
])('installed, from %s', (main, load, build) => {
  let folder;
  const link = (name) =>
    symlinkSync(resolve('node_modules', name), join(folder, 'node_modules', name));
  const run = (env, ...argv) =>
    spawnSync(process.execPath, [join(folder, main), ...argv], {
      env,
      cwd: tmpdir(),
      encoding: 'utf8',
    });
  const rules = { RULES: require.resolve('class-validator') };

  beforeEach(() => {
    folder = mkdtempSync(join(tmpdir(), 'keel-installed-'));
    for (const path of ['package.json', build]) {
      cpSync(path, join(folder, 'node_modules/nest-keel', path), { recursive: true });
    }
    ['dotenv', 'reflect-metadata'].forEach(link);
    writeFileSync(join(folder, main), `(async (load) => {${PROGRAM}})(${load});`);
  });
  afterEach(() => rmSync(folder, { recursive: true }));

  it('needs neither class-validator nor Nest', () => {
    expect(run({}, '--port', '9')).toMatchObject({ status: 0, stdout: '9\n', stderr: '' });
    expect(run({}, '--help')).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('--port'),
    });
  });

  it('applies rules from any working folder', () => {
    link('class-validator');
    expect(run(rules, '--port', '9')).toMatchObject({
      status: 1,
      stderr: 'Invalid configuration: --port: must not be greater than 5, got "9"\n',
    });
  });

  it('applies rules whose class-validator is out of its own reach, as in a bundle', () => {
    expect(run(rules, '--port', '9')).toMatchObject({
      status: 1,
      stderr: 'Invalid configuration: --port: must not be greater than 5, got "9"\n',
    });
  });
});

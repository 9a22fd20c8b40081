import { type ChildProcess, execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  rmSync,
  statSync,
} from 'node:fs';
import { rename } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { eventually, freePort } from './net.js';
import { describeWith, findProgram } from './programs.js';

const run = promisify(execFile);

// Debian keeps the server's programs off the PATH, in a folder for each version.
const DEBIAN = '/usr/lib/postgresql';
const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort().reverse() : [];
const initdb = findProgram(
  ['initdb'],
  versions.map((version) => join(DEBIAN, version, 'bin')),
);

/** `describe` for a suite that needs PostgreSQL. */
export const describePostgres = (name: string, suite: () => void) =>
  describeWith(initdb, 'PostgreSQL (apt-get install postgresql)')(name, suite);

/** The path of `psql`, `pg_dump` or another program of the same installation. */
export const postgresProgram = (name: string) => join(dirname(realpathSync(initdb!)), name);

/** Runs one statement on a connection of its own. */
export async function queryPostgres(url: string, text: string) {
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  try {
    return (await client.query(text)).rows;
  } finally {
    await client.end();
  }
}

/** A PostgreSQL server of the test's own, on a free loopback port. The caller closes it. */
export class LocalPostgres {
  private readonly folder = mkdtempSync(join(tmpdir(), 'keel-postgres-'));
  private readonly runAs = { cwd: this.folder, ...serverAccount() };
  private server?: ChildProcess;
  private frozen: number[] = [];
  private databases = 0;

  private constructor(private readonly port: number) {}

  static async start() {
    const postgres = new LocalPostgres(await freePort());
    const { folder } = postgres;
    await run('cp', ['-pR', `${await emptyCluster()}/.`, folder]);
    await postgres.resume();
    return postgres;
  }

  /** The URL of a new, empty database. */
  async createDatabase() {
    const name = `test_${++this.databases}`;
    await queryPostgres(this.urlOf('postgres'), `create database ${name}`);
    return this.urlOf(name);
  }

  /** `fast` says goodbye to the clients. `immediate` is a crash, recovered from at the next start. */
  async stop(mode: 'fast' | 'immediate' = 'fast') {
    const { server } = this;
    if (!server || server.exitCode !== null) return;
    this.server = undefined;
    server.kill(mode === 'fast' ? 'SIGINT' : 'SIGQUIT');
    await once(server, 'exit');
  }

  /** Connections stay open and new ones are accepted, but nothing is answered. */
  freeze() {
    const pid = this.server!.pid!;
    process.kill(pid, 'SIGSTOP');
    const children = execFileSync('pgrep', ['-P', String(pid)], { encoding: 'utf8' });
    this.frozen = [pid, ...children.trim().split('\n').map(Number)];
    for (const child of this.frozen) process.kill(child, 'SIGSTOP');
  }

  /** Undoes `stop` and `freeze`, and waits until queries are answered. */
  async resume() {
    this.thaw();
    const args = ['-D', this.folder, '-h', '127.0.0.1', '-p', String(this.port), '-k', '', '-F'];
    this.server ??= spawn(postgresProgram('postgres'), args, { ...this.runAs, stdio: 'ignore' });
    await eventually(() => queryPostgres(this.urlOf('postgres'), 'select 1'));
  }

  async close() {
    this.thaw();
    await this.stop('immediate');
    rmSync(this.folder, { recursive: true, force: true });
  }

  // The children first: once the server runs, it may reap one and free its pid.
  private thaw() {
    for (const pid of this.frozen.splice(0).reverse()) process.kill(pid, 'SIGCONT');
  }

  private urlOf(database: string) {
    return `postgres://postgres@127.0.0.1:${this.port}/${database}`;
  }
}

/** A server for the suite in which it is called. */
export function usePostgres(): () => LocalPostgres {
  let postgres: LocalPostgres;
  beforeAll(async () => void (postgres = await LocalPostgres.start()));
  afterAll(() => postgres?.close());
  return () => postgres;
}

/** A data folder to copy. It is made once and kept, because `initdb` takes seconds. */
async function emptyCluster() {
  const owner = serverAccount();
  const program = statSync(initdb!).mtimeMs;
  const kept = join(tmpdir(), `keel-postgres-empty-${process.getuid?.()}-${program}`);
  if (existsSync(kept)) return kept;

  const folder = mkdtempSync(`${kept}-`);
  if (owner.uid) chownSync(folder, owner.uid, owner.gid);
  const args = ['-D', folder, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '-N'];
  await run(initdb!, args, { cwd: folder, ...owner });
  // The rename fails if another worker finished first, and then that worker's folder serves.
  await rename(folder, kept).catch(() => rmSync(folder, { recursive: true }));
  return kept;
}

/** PostgreSQL refuses to run as root. */
function serverAccount() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag: string) => Number(execFileSync('id', [flag, 'postgres']));
  return { uid: id('-u'), gid: id('-g') };
}

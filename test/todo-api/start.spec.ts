import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describePostgres, postgresProgram, queryPostgres, usePostgres } from '#test/postgres';
import { freePort } from '#test/net';
import { scratchFolder, TodoProcess } from '#test/todo-process';
import { useLoad } from './load.fixture.js';
import { onEachDatabase, queryDatabase, startInProcess } from './stacks.fixture.js';

const startLoad = useLoad();

async function expectRefusal(DATABASE_URL: string, reason: string) {
  const { code, stdout, stderr } = await TodoProcess.run({ env: { DATABASE_URL } });
  expect(stderr).toMatch(new RegExp(`^Cannot use the database \\S+: .*${reason}.*\\n$`));
  expect([code, stdout]).toEqual([1, '']);
  return stderr;
}

/** Gives the database its tables, and one user. */
async function initialise(DATABASE_URL: string) {
  const app = await TodoProcess.start({ env: { DATABASE_URL } });
  await app.api.register();
  await app.stop();
}

function snapshot(url: string) {
  if (url.startsWith('file:')) return readFileSync(url.replace('file:', '')).toString('base64');
  const dump = execFileSync(postgresProgram('pg_dump'), [url], { encoding: 'utf8' });
  // These lines hold a key that is new in each dump.
  return dump.replace(/^\\(un)?restrict .*/gm, '');
}

onEachDatabase((newDatabase) => {
  it('lets instances migrate at once, and then write side by side', async () => {
    const DATABASE_URL = await newDatabase();
    const apps = await Promise.all([1, 2].map(() => TodoProcess.start({ env: { DATABASE_URL } })));
    const ada = await apps[0].api.register();
    const load = startLoad(...apps.map(({ api }) => api.as(ada.id)));
    await load.see(100, 201);

    await load.expectStoredOnce(ada);
    expect(load.outcomes).toEqual(new Set([201]));
    expect(apps.map(({ stderr }) => stderr)).toEqual(['', '']);
  });

  it('migrates once when many processes begin in the same instant', async () => {
    const urls = [];
    for (let round = 0; round < 10; round++) urls.push(await newDatabase());
    await migrateInLockstep(4, urls);
    for (const url of urls) {
      const ran = await queryDatabase(url, 'select name from kysely_migration');
      expect(ran).toContainEqual({ name: '001-users-and-todos' });
    }
  });

  it('leaves nothing of a migration that fails', async () => {
    const url = await newDatabase();
    await queryDatabase(url, 'create table todos (theirs integer)');
    await expect(startInProcess({ DATABASE_URL: url })).rejects.toThrow(/todos.* already exists/);
    await expect(queryDatabase(url, 'select * from users')).rejects.toThrow(/users/);
  });

  it('refuses a database from a newer release, untouched', async () => {
    const url = await newDatabase();
    await initialise(url);
    await queryDatabase(url, `insert into kysely_migration values ('999-tags', '2099-01-01')`);
    const before = snapshot(url);

    await expectRefusal(url, 'a newer release has migrated it, to 999-tags');
    expect(snapshot(url)).toBe(before);
  });
});

// Whole applications take too long to load for their migrations to meet.
async function migrateInLockstep(processes: number, urls: string[]) {
  const module = join(__dirname, '../../dist/apps/todo-api/database/prepare-database.js');
  const script = `
    const { prepareDatabase } = require(${JSON.stringify(module)});
    process.on('message', (url) =>
      prepareDatabase(url).then(() => process.send('ok'), (error) => process.send(error.message)));
    process.send('ok');`;
  const children = Array.from({ length: processes }, () =>
    spawn(process.execPath, ['-e', script], { stdio: ['ignore', 'ignore', 'ignore', 'ipc'] }),
  );
  const answers = () => Promise.all(children.map(async (one) => (await once(one, 'message'))[0]));
  try {
    await answers();
    for (const url of urls) {
      for (const child of children) child.send(url);
      expect(await answers()).toEqual(Array(processes).fill('ok'));
    }
  } finally {
    await Promise.all(children.map((child) => child.kill('SIGKILL') && once(child, 'exit')));
  }
}

describe('a SQLite file that cannot be used stops the start with one line', () => {
  // None of these depends on file modes, which do not hold root back.
  it.each([
    ['under a file', 'notes.txt/todo.db', 'not a directory'],
    ['a folder', 'folder', 'it is a folder'],
    ['no database', 'notes.txt', 'file is not a database'],
  ])('%s', async (_, path, reason) => {
    const folder = scratchFolder();
    mkdirSync(join(folder, 'folder'));
    writeFileSync(join(folder, 'notes.txt'), 'Not to be overwritten');
    expect(await expectRefusal(`file:${join(folder, path)}`, reason)).toContain(path);
    expect(readFileSync(join(folder, 'notes.txt'), 'utf8')).toBe('Not to be overwritten');
  });

  it('read-only, though up to date', async () => {
    const path = join(scratchFolder(), 'todo.db');
    await initialise(`file:${path}`);
    // SQLite opens a file read-only when the write version in its header is above 2.
    writeFileSync(path, readFileSync(path).fill(3, 18, 19));
    await expectRefusal(`file:${path}`, 'readonly');
  });
});

describePostgres('a PostgreSQL that cannot be used stops the start with one line', () => {
  const postgres = usePostgres();

  it('down, with the password hidden', async () => {
    const url = `postgres://ada:s3cret@127.0.0.1:${await freePort()}/todos`;
    expect(await expectRefusal(url, 'ECONNREFUSED')).not.toContain('s3cret');
  });

  it('without the database', async () => {
    await expectRefusal(`${await postgres().createDatabase()}_typo`, 'does not exist');
  });

  it('read-only, though up to date', async () => {
    const url = await postgres().createDatabase();
    await initialise(url);
    const name = url.split('/').at(-1);
    await queryPostgres(url, `alter database ${name} set default_transaction_read_only = on`);
    await expectRefusal(url, 'read-only');
  });
});

// Opens the databases that each release wrote. To add those of a new one:
//   RECORD_RELEASE=0.2.0 npx jest test/todo-api/releases && npm run format
import { execFileSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { postgresProgram, queryPostgres } from '#test/postgres';
import { onEachDatabase, startInProcess } from './stacks.fixture.js';

const FOLDER = join(__dirname, 'releases');
const RELEASES = readdirSync(FOLDER).flatMap((name) => /^(.+)\.json$/.exec(name)?.[1] ?? []);
const fileOf = (release, extension) => join(FOLDER, `${release}.${extension}`);
const sqlitePath = (url) => /^file:(.+)/.exec(url)?.[1];

/** Every user, with what they may do and their todos, as the API tells it. User 1 is an admin. */
async function readEverything(api) {
  const everything = [];
  for (const user of await api.as(1).all('/users')) {
    const caller = api.as(user.id);
    const may = async (method, path) => (await caller.send(method, path)).status !== 403;
    const read = await may('GET', '/todos');
    const can = { read, write: await may('POST', '/todos'), admin: await may('GET', '/users') };
    everything.push({ user, can, todos: read ? await caller.all('/todos') : [] });
  }
  return everything;
}

const keyed = (api, title) => api.with({ 'idempotency-key': encodeURIComponent(title) });

async function withApp(DATABASE_URL, use) {
  const { app, api } = await startInProcess({ DATABASE_URL });
  return use(api).finally(() => app.close());
}

onEachDatabase((newDatabase) => {
  if (process.env.RECORD_RELEASE) {
    it('records this release', async () => record(process.env.RECORD_RELEASE, await newDatabase()));
    return;
  }

  it.each(RELEASES)('opens the database of %s whole, and carries on in it', async (release) => {
    const url = await newDatabase();
    if (sqlitePath(url)) copyFileSync(fileOf(release, 'sqlite'), sqlitePath(url));
    else await queryPostgres(url, readFileSync(fileOf(release, 'sql'), 'utf8'));

    await withApp(url, async (api) => {
      const recorded = JSON.parse(readFileSync(fileOf(release, 'json'), 'utf8'));
      expect(await readEverything(api)).toMatchObject(recorded);

      // Todo 5 was deleted, and its id is not given out again.
      const create = (title) => keyed(api.as(2), title).post('/todos', { title });
      // 0.1.0 stored no keys.
      if (release !== '0.1.0') expect((await create('Deleted')).body.id).toBe(5);
      expect((await create('New')).body.id).toBe(6);
      expect((await api.register()).id).toBe(5);
      const again = await api.post('/users', { name: 'A', email: 'ÉLODIE@example.com' });
      expect(again.status).toBe(409);
    });
  });
});

const ALL_BUT_DATE = [
  ...['hrtime', 'nextTick', 'performance', 'queueMicrotask'],
  ...['Immediate', 'Interval', 'Timeout'].flatMap((timer) => [`set${timer}`, `clear${timer}`]),
];

async function record(release, url) {
  // With one time throughout, one file of answers serves both databases.
  jest.useFakeTimers({ now: new Date('2026-01-02T03:04:05.678Z'), doNotFake: ALL_BUT_DATE });
  const everything = await withApp(url, (api) => fill(api).then(() => readEverything(api)));
  jest.useRealTimers();

  writeFileSync(fileOf(release, 'json'), JSON.stringify(everything, null, 2));
  if (sqlitePath(url)) return copyFileSync(sqlitePath(url), fileOf(release, 'sqlite'));
  const dump = execFileSync(postgresProgram('pg_dump'), ['--inserts', '--no-owner', url]);
  // Without the commands of psql, the driver can run it.
  writeFileSync(fileOf(release, 'sql'), String(dump).replace(/^\\(un)?restrict .*\n/gm, ''));
}

async function fill(api) {
  for (const [name, email, permissions] of [
    ['Ada', 'ada@example.com', ['read', 'write', 'admin']],
    ['Élodie', 'Élodie@Example.com', ['read', 'write']],
    ['読者', 'reader@example.com', ['read']],
    ['Nobody', 'nobody@example.com', []],
  ]) {
    await api.post('/users', { name, email, permissions });
  }
  for (const [user, title] of [
    [1, 'Buy milk'],
    [2, '買い物 👩‍👩‍👧'],
    [2, "Two lines,\n'quotes' and a \\"],
    [1, '007'],
    [2, 'Deleted'],
  ]) {
    await keyed(api.as(user), title).post('/todos', { title });
  }
  await api.as(2).patch('/todos/2', { done: true });
  await api.as(2).delete('/todos/5');
}

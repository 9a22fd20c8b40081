import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { ADAPTERS } from '#test/app';
import { eventually } from '#test/net';
import { scratchFolder, TodoProcess } from '#test/todo-process';
import { useLoad } from './load.fixture.js';
import { onEachDatabase, queryDatabase } from './stacks.fixture.js';

const startLoad = useLoad();

onEachDatabase((newDatabase) => {
  describe.each(ADAPTERS)('and %s', (HTTP_ADAPTER) => {
    it('answers every request that it accepted before SIGTERM', async () => {
      const DATABASE_URL = await newDatabase();
      const app = await TodoProcess.start({ env: { HTTP_ADAPTER, DATABASE_URL } });
      const load = startLoad(await app.api.register());
      await load.see(50, 201);

      expect(await app.stop('SIGTERM')).toBe(0);
      await load.see(1, 'ECONNREFUSED');
      await load.stop();

      expect(load.outcomes).toEqual(new Set([201, 'ECONNREFUSED']));
      const stored = await queryDatabase(DATABASE_URL, 'select title from todos');
      expect(stored.map(({ title }) => title).sort()).toEqual(load.titlesOf(201).sort());
      const logged = app.stdout.lines.filter(({ path }) => path === '/todos');
      expect(logged).toHaveLength(stored.length);
      expect([app.stdout.lines.at(-1).msg, app.stderr]).toEqual(['Shutdown complete', '']);
    });
  });

  it('keeps every acknowledged write through kill -9', async () => {
    const env = { DATABASE_URL: await newDatabase() };
    const app = await TodoProcess.start({ env });
    const ada = await app.api.register();
    const load = startLoad(ada);
    await load.see(50, 201);
    await app.stop('SIGKILL');
    await load.stop();

    const again = await TodoProcess.start({ env });
    await load.expectStoredOnce(again.api.as(ada.id));
  });
});

it('turns unready at SIGTERM, and goes on serving for DRAIN', async () => {
  const app = await TodoProcess.start({ args: ['--drain', '20s'] });
  const ada = await app.api.register();
  void app.stop('SIGTERM');

  await eventually(async () => expect((await ada.get('/health/ready')).status).toBe(503));
  expect((await ada.get('/health/live')).status).toBe(200);
  expect((await ada.post('/todos', { title: 'Just in time' })).status).toBe(201);
});

it('leaves all of a SQLite database in its one file', async () => {
  const cwd = scratchFolder();
  const app = await TodoProcess.start({ cwd });
  await app.api.register();
  await app.stop();

  copyFileSync(join(cwd, 'data/todo.db'), join(cwd, 'copy.db'));
  const copy = `file:${join(cwd, 'copy.db')}`;
  expect(await queryDatabase(copy, 'select name from users')).toEqual([{ name: 'Ada' }]);
});

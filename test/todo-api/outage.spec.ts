import Libsql from 'libsql';
import { ADAPTERS } from '#test/app';
import { eventually } from '#test/net';
import { describePostgres, type LocalPostgres, queryPostgres, usePostgres } from '#test/postgres';
import { TodoProcess } from '#test/todo-process';
import { useLoad } from './load.fixture.js';
import { newSqliteUrl, queryDatabase, refusal } from './stacks.fixture.js';

const UNAVAILABLE = refusal(503, 'UNAVAILABLE', { platformCode: 'DATABASE_UNAVAILABLE' });

describePostgres('PostgreSQL', () => {
  const postgres = usePostgres();
  const startLoad = useLoad();
  afterEach(() => postgres().resume());

  const OUTAGES: Record<string, (server: LocalPostgres) => unknown> = {
    stopped: (server) => server.stop('fast'),
    crashed: (server) => server.stop('immediate'),
    frozen: (server) => server.freeze(),
  };

  describe.each(ADAPTERS)('under load on %s', (HTTP_ADAPTER) => {
    it.each(Object.keys(OUTAGES))('%s gives quick 503s, then recovery', async (outage) => {
      const DATABASE_URL = await postgres().createDatabase();
      const env = { HTTP_ADAPTER, DATABASE_URL, DATABASE_TIMEOUT: '2s' };
      const { api } = await TodoProcess.start({ env });
      const ada = await api.register();
      const load = startLoad(ada);
      await load.see(30, 201);

      await OUTAGES[outage](postgres());
      await load.see(50, 503);
      // Quick, because the open breaker answers without trying the database.
      await eventually(async () => {
        const { status, headers, body } = await ada.get('/todos');
        expect([status, body.code]).toEqual([503, 'UNAVAILABLE']);
        expect(headers.get('retry-after')).toMatch(/^[12]$/);
      });
      expect(await api.get('/health')).toMatchObject({
        status: 503,
        body: { status: 'DOWN', components: { database: { status: 'DOWN' } } },
      });
      expect((await api.get('/health/live')).status).toBe(200);

      await postgres().resume();
      await load.see(30, 201);
      await eventually(async () => expect((await api.get('/health')).body.status).toBe('UP'));
      await load.expectStoredOnce(ada);
      expect(load.outcomes).toEqual(new Set([201, 503]));
    });
  });

  it('rolls back a write that timed out, and does not try it again', async () => {
    const DATABASE_URL = await postgres().createDatabase();
    const { api } = await TodoProcess.start({ env: { DATABASE_URL, DATABASE_TIMEOUT: '2s' } });
    const ada = await api.register();
    const query = (text) => queryPostgres(DATABASE_URL, text);
    await query(`
      create function stall() returns trigger language plpgsql
        as 'begin perform pg_sleep(3); return new; end';
      create trigger stall after insert on todos for each row execute function stall()`);

    expect(await ada.post('/todos', { title: 'Slow' })).toMatchObject(UNAVAILABLE);
    // Dropping the trigger waits for the stalled transaction to end.
    await query('drop trigger stall on todos');
    const { body } = await ada.post('/todos', { title: 'Quick' });
    expect((await ada.get('/todos')).body).toEqual([{ ...body, id: 2 }]);
  });

  it('leaves no query running on the server after it gave up', async () => {
    const DATABASE_URL = await postgres().createDatabase();
    const { api } = await TodoProcess.start({ env: { DATABASE_URL, DATABASE_TIMEOUT: '2s' } });
    const ada = await api.register();
    const query = (text) => queryPostgres(DATABASE_URL, text);
    await query(`
      alter table todos rename to stored;
      create function stall() returns setof stored language plpgsql
        as 'begin perform pg_sleep(600); end';
      create view todos as select * from stall()`);
    const stalled = () => query(`select pid from pg_stat_activity where wait_event = 'PgSleep'`);

    const replies = Promise.all([1, 2, 3].map(() => ada.get('/todos')));
    await eventually(async () => expect(await stalled()).not.toEqual([]));
    expect(await replies).toMatchObject(Array(3).fill(UNAVAILABLE));
    await eventually(async () => expect(await stalled()).toEqual([]));
  });

  it('answers 503 on a server that turned read-only, and replaces every connection', async () => {
    const DATABASE_URL = await postgres().createDatabase();
    const { api } = await TodoProcess.start({ env: { DATABASE_URL } });
    const ada = await api.register();
    const name = DATABASE_URL.split('/').at(-1);
    const query = (text) => queryPostgres(DATABASE_URL.replace(/\w+$/, 'postgres'), text);
    const ofTheApp = `from pg_stat_activity where datname = '${name}' and backend_type = 'client backend'`;
    const connections = async () => (await query(`select pid ${ofTheApp}`)).map(({ pid }) => pid);

    // A connection keeps the setting that it began with, as one to a demoted primary keeps its server.
    await query(`alter database ${name} set default_transaction_read_only = on`);
    await query(`select pg_terminate_backend(pid) ${ofTheApp}`);
    await eventually(async () => expect(await connections()).toEqual([]));
    const readOnly = await eventually(async () => {
      const reads = await Promise.all(Array.from({ length: 8 }, () => ada.get('/todos')));
      expect(reads.map(({ status }) => status)).toEqual(Array(8).fill(200));
      expect((await connections()).length).toBeGreaterThan(1);
      return connections();
    });
    await query(`alter database ${name} reset default_transaction_read_only`);

    expect(await ada.post('/todos', { title: 'Refused' })).toMatchObject(UNAVAILABLE);
    expect((await ada.post('/todos', { title: 'Kept' })).status).toBe(201);
    const writes = await Promise.all(readOnly.map(() => ada.post('/todos', { title: 'Kept' })));
    expect(writes.filter(({ status }) => status !== 201)).toEqual([]);
  });

  it('tries a read again when its connection is cut', async () => {
    const DATABASE_URL = await postgres().createDatabase();
    const { api } = await TodoProcess.start({ env: { DATABASE_URL } });
    const ada = await api.register();
    // The first read of this view cuts its own connection.
    await queryPostgres(
      DATABASE_URL,
      `create sequence reads;
       alter table todos rename to stored;
       create view todos as select * from stored where (
         select case when nextval('reads') = 1 then pg_terminate_backend(pg_backend_pid()) else true end)`,
    );
    await ada.post('/todos', { title: 'A' });

    expect(await ada.get('/todos')).toMatchObject({ status: 200, body: [{ title: 'A' }] });
    const reads = await queryPostgres(DATABASE_URL, 'select last_value from reads');
    expect(reads).toEqual([{ last_value: '2' }]);
  });

  it('does not hold up a shutdown while it is frozen', async () => {
    const app = await TodoProcess.start({
      env: { DATABASE_URL: await postgres().createDatabase() },
    });
    await app.api.register();
    postgres().freeze();
    expect(await app.stop()).toBe(0);
  });
});

it('SQLite locked by another process gives 503 for writes, and loses none after', async () => {
  const DATABASE_URL = newSqliteUrl();
  const app = await TodoProcess.start({ env: { DATABASE_URL, DATABASE_TIMEOUT: '50ms' } });
  const ada = await app.api.register();
  const other = new Libsql(DATABASE_URL.replace('file:', ''));

  other.exec('begin immediate');
  expect(await ada.post('/todos', { title: 'Refused' })).toMatchObject(UNAVAILABLE);
  expect((await ada.get('/todos')).status).toBe(200);
  other.exec('commit');
  other.close();

  expect((await ada.post('/todos', { title: 'Kept' })).status).toBe(201);
  await app.stop('SIGKILL');
  expect(await queryDatabase(DATABASE_URL, 'select title from todos')).toEqual([{ title: 'Kept' }]);
});

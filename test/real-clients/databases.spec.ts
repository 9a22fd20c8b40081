import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { drizzle } from 'drizzle-orm/node-postgres';
import { Redis } from 'ioredis';
import Database from 'libsql';
import { MongoClient, MongoServerError, ObjectId } from 'mongodb';
import pg from 'pg';
import { Sequelize } from 'sequelize';
import { DataSource, EntitySchema } from 'typeorm';
import { freePort } from '#test/net';
import { describePostgres, queryPostgres, usePostgres } from '#test/postgres';
import { describeWithRedis, RedisServer } from '#test/redis';
import { verdictOn } from './support.js';

describePostgres('PostgreSQL', () => {
  const postgres = usePostgres();
  const User = new EntitySchema({ name: 'users', columns: { id: { type: 'int', primary: true } } });
  const raise = (state) => `do $$ begin raise sqlstate '${state}'; end $$`;
  let url, typeorm, sequelize, pool;

  beforeAll(async () => {
    url = await postgres().createDatabase();
    await queryPostgres(
      url,
      'create table users (id int primary key); insert into users values (1)',
    );
    typeorm = await new DataSource({ type: 'postgres', url, entities: [User] }).initialize();
    sequelize = new Sequelize(url, { logging: false });
    pool = new pg.Pool({ connectionString: url });
  });
  afterAll(() => Promise.all([typeorm?.destroy(), sequelize?.close(), pool?.end()]));

  describe.each([
    ['pg', (sql) => pool.query(sql)],
    ['TypeORM', (sql) => typeorm.query(sql)],
    ['Sequelize', (sql) => sequelize.query(sql)],
    ['Drizzle', (sql) => drizzle(pool).execute(sql)],
  ])('through %s', (_, query) => {
    it.each([
      ['a duplicate key', 'final', 'insert into users values (1)'],
      ['a malformed value', 'final', `select 'x'::uuid`],
      ['bad SQL', 'final', 'selec timeout'],
      ['a statement timeout', 'transient', 'set local statement_timeout = 1; select pg_sleep(9)'],
      ['a read-only server', 'transient', 'set transaction read only; delete from users'],
      ['a serialization failure', 'transient', raise('40001')],
      ['a deadlock', 'transient', raise('40P01')],
    ])('%s is %s', async (_, verdict, sql) => {
      expect(await verdictOn(() => query(sql))).toBe(verdict);
    });
  });

  it('a row that TypeORM does not find is final', async () => {
    expect(await verdictOn(() => typeorm.manager.findOneByOrFail(User, { id: 2 }))).toBe('final');
  });

  it('a missing Unix socket is transient', async () => {
    const client = new pg.Client({ host: join(tmpdir(), 'keel-no-such-folder') });
    expect(await verdictOn(() => client.connect())).toBe('transient');
  });
});

it('SQLite: a constraint and bad SQL are final, a lock is transient', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'keel-sqlite-'));
  const [first, second] = [1, 2].map(() => new Database(join(folder, 'db'), { timeout: 0 }));
  try {
    first.exec('create table users (id int primary key); insert into users values (1)');
    expect(await verdictOn(() => first.exec('insert into users values (1)'))).toBe('final');
    expect(await verdictOn(() => first.exec('selec'))).toBe('final');
    first.exec('begin exclusive');
    expect(await verdictOn(() => second.exec('delete from users'))).toBe('transient');
  } finally {
    for (const database of [first, second]) database.close();
    rmSync(folder, { recursive: true });
  }
});

describe('MongoDB', () => {
  const reply = (fields) => () => Promise.reject(new MongoServerError(fields));

  it.each([
    ['a malformed id', 'final', () => new ObjectId('7')],
    ['a duplicate key', 'final', reply({ code: 11000 })],
    ['an unreachable host, whose code is a final one in gRPC', 'transient', reply({ code: 6 })],
    ['a label', 'transient', reply({ code: 11000, errorLabels: ['TransientTransactionError'] })],
  ])('%s is %s', async (_, verdict, call) => expect(await verdictOn(call)).toBe(verdict));

  it('no server is transient', async () => {
    const url = `mongodb://127.0.0.1:${await freePort()}`;
    const client = new MongoClient(url, { serverSelectionTimeoutMS: 20 });
    expect(await verdictOn(() => client.connect())).toBe('transient');
    await client.close();
  });
});

describeWithRedis('Redis', () => {
  let server, redis;
  beforeAll(async () => {
    server = await RedisServer.start();
    redis = new Redis(server.url, { maxRetriesPerRequest: 0 }).on('error', () => {});
  });
  afterAll(() => {
    redis?.disconnect();
    return server?.stop();
  });

  it('a wrong command is final; a replica and a dead server are transient', async () => {
    await redis.set('name', 'ada');
    expect(await verdictOn(() => redis.lpush('name', 1))).toBe('final');
    expect(await verdictOn(() => redis.incr('name'))).toBe('final');
    await redis.replicaof('127.0.0.1', await freePort());
    expect(await verdictOn(() => redis.del('name'))).toBe('transient');
    expect(await verdictOn(() => redis.multi().del('name').exec())).toBe('transient');
    await server.kill();
    expect(await verdictOn(() => redis.get('name'))).toBe('transient');
  });
});

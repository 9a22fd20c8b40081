import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { eventually, freePort } from '#test/net';
import { describeWithRedis, RedisServer } from '#test/redis';
import { circuitOf, expectToSpread, loadWith, useStores } from '../circuits/store.fixture.js';
import { Sentinel } from './sentinel.fixture.js';

const db = circuitOf();
const READ = { type: 'read' };
const ISOLATE = { type: 'isolate' };

jest.setTimeout(90_000);

describeWithRedis.each(['ioredis', 'ioredis-5'])('a connection on %s', (name) => {
  const { RedisCircuitStore, Redis } = loadWith(name);
  const openStore = useStores(RedisCircuitStore);
  const servers = [];
  afterEach(() => Promise.all(servers.splice(0).map((server) => server.stop())));

  async function started(starting) {
    const server = await starting;
    servers.push(server);
    return server;
  }
  const startRedis = (...args) => started(RedisServer.start(...args));
  const storeWith = (options) =>
    openStore({ client: new Redis({ host: '127.0.0.1', lazyConnect: true, ...options }) });
  const stateOnceConnected = async (store) => (await eventually(() => store.send(db, READ))).state;

  it('works on a Redis without INFO, given enableReadyCheck: false', async () => {
    const { port } = await startRedis('--rename-command', 'INFO', '');
    const store = storeWith({ port, enableReadyCheck: false });
    await expectToSpread(store, store);
  });

  describe.each([true, false])('with enableReadyCheck: %s', (enableReadyCheck) => {
    it('drops a command that was given before the server first answered', async () => {
      const redis = await startRedis();
      redis.freeze();
      const store = storeWith({ port: redis.port, enableReadyCheck });
      await expect(store.send(db, ISOLATE)).rejects.toThrow('Redis: not connected');
      redis.thaw();
      expect(await stateOnceConnected(store)).toBe('closed');
    });

    it('reports a db that the server refuses, and writes nothing', async () => {
      const redis = await startRedis();
      const store = storeWith({ port: redis.port, db: 99, enableReadyCheck });
      await expect(store.send(db, ISOLATE)).rejects.toThrow(/cannot use db 99: .*out of range/);
      expect(await redis.call('INFO', 'keyspace')).not.toContain('keys=');
      expect(await redis.call('PUBSUB', 'CHANNELS')).toEqual([]);
    });
  });

  it('checks the db again on each connection, and uses it once it is allowed', async () => {
    const redis = await startRedis();
    const store = openStore({ url: `${redis.url}/2` });
    await store.send(db, READ);
    await redis.call('ACL', 'SETUSER', 'default', '-select');
    await redis.call('CLIENT', 'KILL', 'TYPE', 'normal');
    await eventually(() => expect(store.send(db, ISOLATE)).rejects.toThrow('cannot use db 2'));
    expect(await redis.call('INFO', 'keyspace')).not.toContain('keys=');

    await redis.call('ACL', 'SETUSER', 'default', '+select');
    await eventually(() => store.send(db, ISOLATE));
    expect((await redis.call('INFO', 'keyspace')).match(/db\d+/g)).toEqual(['db2']);
  });

  describe('through Sentinel', () => {
    const storeBehind = (sentinels, options?) => storeWith({ name: 'main', sentinels, ...options });

    it('passes over a first sentinel that accepts and stays silent', async () => {
      const redis = await startRedis();
      const silent = await started(Sentinel.start(redis));
      const working = await started(Sentinel.start(redis));
      silent.freeze();
      const store = storeBehind([silent.address, working.address]);
      await expectToSpread(store, store);
    });

    it('drops a command given while no sentinel listens, and connects once one does', async () => {
      const redis = await startRedis();
      const port = await freePort();
      const store = storeBehind([{ host: '127.0.0.1', port }], { sentinelRetryStrategy: null });
      await expect(store.send(db, ISOLATE)).rejects.toThrow('All sentinels are unreachable. Last');
      await started(Sentinel.start(redis, port));
      expect(await stateOnceConnected(store)).toBe('closed');
    });

    it.each([undefined, 600_000])(
      'drops a command given while all are silent, with a sentinelCommandTimeout of %s',
      async (sentinelCommandTimeout) => {
        const sentinel = await started(Sentinel.start(await startRedis()));
        sentinel.freeze();
        const store = storeBehind([sentinel.address], { sentinelCommandTimeout });
        await expect(store.send(db, ISOLATE)).rejects.toThrow('Redis');
        sentinel.thaw();
        expect(await stateOnceConnected(store)).toBe('closed');
      },
    );

    it('follows a failover, even from a client that reads from replicas', async () => {
      const primary = await startRedis('--repl-diskless-sync-delay', '0');
      const replica = await startRedis('--replicaof', '127.0.0.1', `${primary.port}`);
      await eventually(async () => expect(await primary.call('INFO')).toContain('state=online'));
      const sentinel = await started(Sentinel.start(primary));
      await eventually(async () =>
        expect((await sentinel.call('REPLICAS', 'main')).flat().join()).toContain('link-status,ok'),
      );
      const one = storeBehind([sentinel.address]);
      const other = storeBehind([sentinel.address], { role: 'slave' });
      await expectToSpread(other, one);
      await eventually(async () => expect(await replica.call('DBSIZE')).toBe(1));

      await primary.kill();
      await eventually(async () => expect((await replica.call('ROLE'))[0]).toBe('master'));
      expect(await stateOnceConnected(one)).toBe('isolated');
      await expectToSpread(one, other);
      await expectToSpread(other, one);
    });
  });

  describe('over TLS', () => {
    let folder, cert, key;
    beforeAll(() => {
      folder = mkdtempSync(join(tmpdir(), 'keel-redis-tls-'));
      [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
      const request = 'req -x509 -nodes -days 1 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1';
      const subject = '-subj /CN=redis -addext subjectAltName=IP:127.0.0.1';
      const args = [...`${request} ${subject}`.split(' '), '-out', cert, '-keyout', key];
      execFileSync('openssl', args, { stdio: 'pipe' });
    });
    afterAll(() => rmSync(folder, { recursive: true }));

    async function startWithTls() {
      const port = await freePort();
      const files = ['--tls-cert-file', cert, '--tls-key-file', key, '--tls-ca-cert-file', cert];
      return { port, redis: await startRedis('--tls-port', `${port}`, ...files) };
    }

    it("uses the client's CA and certificate, also after a restart", async () => {
      const { port, redis } = await startWithTls();
      const tls = { ca: readFileSync(cert), cert: readFileSync(cert), key: readFileSync(key) };
      const store = storeWith({ port, tls });
      await expectToSpread(store, store);
      await redis.restart();
      await expectToSpread(store, store);
    });

    it('refuses an untrusted certificate behind rediss://, and says why', async () => {
      const { port, redis } = await startWithTls();
      const store = openStore({ url: `rediss://127.0.0.1:${port}` });
      await expect(store.send(db, ISOLATE)).rejects.toThrow(/self.signed certificate/);
      expect(await redis.call('DBSIZE')).toBe(0);
    });
  });
});

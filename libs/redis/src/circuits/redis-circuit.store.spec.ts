import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { inspect } from 'node:util';
import { eventually, freePort } from '#test/net';
import { describeWithRedis, RedisServer } from '#test/redis';
import { circuitOf, expectToSpread, listen, loadWith, useStores } from './store.fixture.js';

const db = circuitOf();
const READ = { type: 'read' };

describeWithRedis.each(['ioredis', 'ioredis-5'])('RedisCircuitStore on %s', (name) => {
  const { RedisCircuitStore, Redis, Cluster } = loadWith(name);
  const openStore = useStores(RedisCircuitStore);
  let redis;
  beforeEach(async () => (redis = await RedisServer.start()));
  afterEach(() => redis.stop());

  const connections = async () =>
    (await redis.call('CLIENT', 'LIST')).trim().split('\n').length - 1;

  it('keeps prefixes, databases and keys apart', async () => {
    const { url } = redis;
    const [one, other] = [openStore({ url }), openStore({ url })];
    const strangers = [openStore({ url, prefix: 'shop' }), openStore({ url: `${url}/1` })];
    const unheard = [
      ...strangers.map((store) => listen(store)),
      listen(other, { ...db, key: 'a' }),
    ];
    const stopped = listen(other);
    stopped.stop();
    await eventually(async () => expect(await redis.call('PUBSUB', 'CHANNELS')).toHaveLength(3));
    await redis.call('PUBLISH', 'keel:v1:transitions:0', 'no JSON');

    await expectToSpread(one, other);
    for (const store of strangers) expect((await store.send(db, READ)).state).toBe('closed');
    expect([...unheard, stopped].flatMap(({ states }) => states)).toEqual([]);
  });

  it('copies the settings of a client, and leaves the client alone', async () => {
    const client = new Redis(redis.url, { keyPrefix: 'app:', stringNumbers: true });
    try {
      const [one, other] = [openStore({ client }), openStore({ client })];
      await expectToSpread(one, other);
      one.close();
      other.close();
      expect(await client.keys('*')).toEqual(['app:keel:v1:{db}']);
      await eventually(async () => expect(await connections()).toBe(1));
    } finally {
      client.disconnect();
    }
  });

  it('connects only while an application uses it, and can be used again', async () => {
    const store = openStore({ url: redis.url });
    store.open(store.sink);
    store.close();
    await store.send(db, READ);
    await eventually(async () => expect(await connections()).toBe(2));
    store.close();
    await expect(store.send(db, READ)).rejects.toThrow('not open');
    await eventually(async () => expect(await connections()).toBe(0));
    store.open(store.sink);
    await expectToSpread(store, store);
  });

  it('fails with the reason while Redis is down, and says when to ask again', async () => {
    await redis.kill();
    const store = openStore({ url: redis.url });
    const heard = listen(store);
    await expect(store.send(db, READ)).rejects.toThrow('ECONNREFUSED');
    for (let restarts = 0; restarts < 2; restarts++) {
      const { wakes } = heard;
      await redis.restart();
      await expectToSpread(store, store);
      expect(heard.wakes).toBeGreaterThan(wakes);
    }
  });

  it('never sends a command twice', async () => {
    const store = openStore({ url: redis.url });
    await store.send(db, READ);
    redis.freeze();
    const lost = expect(store.send(db, { type: 'isolate' })).rejects.toThrow('Redis');
    await redis.restart();
    await lost;
    expect((await eventually(() => store.send(db, READ))).state).toBe('closed');
  });

  it('loads its script again after SCRIPT FLUSH', async () => {
    const store = openStore({ url: redis.url });
    await store.send(db, { type: 'isolate' });
    await redis.call('SCRIPT', 'FLUSH');
    expect((await store.send(db, READ)).state).toBe('isolated');
  });

  it('replaces connections that have gone silent', async () => {
    const pairs = [];
    const proxy = createServer((near) => {
      const far = connect(redis.port, '127.0.0.1');
      for (const socket of [near, far]) socket.on('error', () => {});
      near.pipe(far).pipe(near);
      pairs.push([near, far]);
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    try {
      const store = openStore({ url: `redis://127.0.0.1:${proxy.address().port}` });
      await expectToSpread(store, store);
      for (const [near, far] of pairs) near.unpipe(far);
      for (const [near, far] of pairs) far.unpipe(near);
      await expect(store.send(db, READ)).rejects.toThrow('Redis');
      await expectToSpread(store, store);
    } finally {
      proxy.close();
      for (const socket of pairs.flat()) socket.destroy();
    }
  });

  it('signs in, and keeps a wrong password out of its errors', async () => {
    const rights = ['~keel:*', '&keel:*', '+@connection', '+info', '+eval', '+evalsha', '+time'];
    const data = ['+get', '+set', '+del', '+pexpire', '+publish', '+subscribe'];
    await redis.call('ACL', 'SETUSER', 'app', 'on', '>p@ss/word', ...rights, ...data);
    await redis.call('ACL', 'SETUSER', 'default', 'off');
    const as = (password) => openStore({ url: redis.url.replace('//', `//app:${password}@`) });
    const store = as(encodeURIComponent('p@ss/word'));
    await expectToSpread(store, store);

    const error = await as('hunter2')
      .send(db, READ)
      .catch((thrown) => thrown);
    expect(error.message).toContain('WRONGPASS');
    expect(inspect(error, { depth: null })).not.toContain('hunter2');
  });

  it('works without the right to use channels, and warns of it', async () => {
    await redis.call('ACL', 'SETUSER', 'default', 'resetchannels');
    const store = openStore({ url: redis.url });
    expect((await store.send(db, { type: 'isolate' })).state).toBe('isolated');
    await eventually(() =>
      expect(store.sink.at('warn')).toMatchObject([
        { fields: { reason: expect.stringContaining('NOPERM') } },
      ]),
    );
  });

  it('dials again when its server has become a replica', async () => {
    const primary = await RedisServer.start();
    try {
      const store = openStore({ url: redis.url });
      await expectToSpread(store, store);
      const heard = listen(store);
      await redis.call('REPLICAOF', '127.0.0.1', primary.port);
      await expect(store.send(db, READ)).rejects.toThrow('READONLY');
      await eventually(() => expect(heard.wakes).toBeGreaterThan(0));
    } finally {
      await primary.stop();
    }
  });

  it('works across the shards of a cluster', async () => {
    const nodes = [];
    try {
      const bus = `${await freePort()}`;
      for (const [port, from, to] of [
        [bus, 0, 8191],
        [`${await freePort()}`, 8192, 16383],
      ]) {
        const own = ['--cluster-port', port, '--cluster-announce-ip', '127.0.0.1'];
        nodes.push(await RedisServer.start('--cluster-enabled', 'yes', ...own));
        await nodes.at(-1).call('CLUSTER', 'ADDSLOTSRANGE', from, to);
      }
      await nodes[1].call('CLUSTER', 'MEET', '127.0.0.1', nodes[0].port, bus);
      for (const node of nodes) {
        await eventually(async () =>
          expect(await node.call('CLUSTER', 'INFO')).toMatch('state:ok'),
        );
      }
      const client = new Cluster([{ host: '127.0.0.1', port: nodes[0].port }], {
        lazyConnect: true,
        redisOptions: { keyPrefix: 'app:' },
      });
      const [one, other] = [openStore({ client }), openStore({ client })];
      await expectToSpread(one, other);

      const circuits = [...'abcdefgh'].map((key) => ({ ...db, key }));
      const heard = circuits.map((circuit) => listen(other, circuit));
      for (const circuit of circuits) await one.send(circuit, { type: 'isolate' });
      await eventually(() => expect(heard.flatMap(({ states }) => states)).toHaveLength(8));
      for (const node of nodes) expect(await node.call('DBSIZE')).toBeGreaterThan(0);
      const limit = { name: 'vendor', limit: 1, perMs: 600_000 };
      expect((await one.reserveTurn(limit, 0)).granted).toBe(true);
      expect((await other.reserveTurn(limit, 0)).granted).toBe(false);

      // A command whose connection is cut must fail, and not be sent again.
      for (const node of nodes) await node.call('CLIENT', 'PAUSE', 60_000, 'WRITE');
      const cut = expect(one.send(circuits[0], { type: 'reset' })).rejects.toThrow('Redis');
      await eventually(async () => {
        const clients = await Promise.all(nodes.map((node) => node.call('INFO', 'clients')));
        expect(clients.join()).toContain('blocked_clients:1');
      });
      for (const node of nodes) await node.call('CLIENT', 'KILL', 'TYPE', 'normal');
      for (const node of nodes) await node.call('CLIENT', 'UNPAUSE');
      await cut;
      for (const circuit of circuits) {
        expect((await eventually(() => one.send(circuit, READ))).state).toBe('isolated');
      }

      const redisOptions = { db: 3 };
      const inDb3 = new Cluster(client.startupNodes, { lazyConnect: true, redisOptions });
      const refused = openStore({ client: inDb3 });
      await eventually(() => expect(refused.send(db, READ)).rejects.toThrow('cannot use db 3'));
      for (const store of [one, other, refused]) store.close();
    } finally {
      for (const node of nodes) await node.stop();
    }
  });
});

import { eventually } from '#test/net';
import { describePostgres, usePostgres } from '#test/postgres';
import { describeWithRedis, RedisServer } from '#test/redis';
import { TodoProcess } from '#test/todo-process';
import { useLoad } from './load.fixture.js';
import { completeTodo, failureOf, Receiver } from './receiver.fixture.js';

describeWithRedis('several instances on one Redis', () => {
  describePostgres('and one PostgreSQL', () => {
    const postgres = usePostgres();
    const receiver = Receiver.use();
    const startLoad = useLoad();
    let redis: RedisServer, env;

    beforeEach(async () => {
      redis = await RedisServer.start();
      env = {
        DATABASE_URL: await postgres().createDatabase(),
        REDIS_URL: redis.url,
        WEBHOOK_URL: receiver.url,
        WEBHOOK_COOLDOWN: '1h',
      };
    });
    afterEach(() => redis.stop());

    const start = (HTTP_ADAPTER = 'express') =>
      TodoProcess.start({ env: { ...env, HTTP_ADAPTER } });
    const turns = (app, status) =>
      eventually(async () => expect((await app.api.get('/health')).body.status).toBe(status));

    it('share their data, and serve on while Redis is gone', async () => {
      const [a, b] = await Promise.all([start(), start('fastify')]);
      const admin = await a.api.register(['admin']);
      const { id } = await b.api.register();
      const load = startLoad(a.api.as(id), b.api.as(id));
      await load.see(50, 201);
      await redis.kill();
      await load.see(50, 201);

      await load.expectStoredOnce(a.api.as(id));
      expect(load.outcomes).toEqual(new Set([201]));
      await admin.put(`/users/${id}/permissions`, { permissions: [] });
      expect((await b.api.as(id).get('/todos')).status).toBe(403);
      expect(await Promise.all([a.stop(), b.stop()])).toEqual([0, 0]);
    });

    it('add up their failures, and all spare the receiver, a latecomer too', async () => {
      const [a, b] = await Promise.all([start(), start('fastify')]);
      const { id } = await a.api.register();
      receiver.status = 503;
      const failOn = async (app) => {
        const { requestId } = await completeTodo(app.api.as(id));
        await eventually(() => failureOf(app.stdout, requestId));
      };

      // Neither instance comes to the threshold of five alone.
      for (const app of [a, b, a, b, a]) await failOn(app);
      await Promise.all([turns(a, 'DEGRADED'), turns(b, 'DEGRADED')]);
      const late = await start();
      await turns(late, 'DEGRADED');

      for (const app of [a, b, late]) await failOn(app);
      expect(receiver.calls).toHaveLength(5 * 3);
    }, 120_000);
  });
});

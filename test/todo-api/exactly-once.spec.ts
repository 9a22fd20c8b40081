// The seed decides the routing, the drops and the kills. DRILL_SEED=7 tries another.
import { HttpClient } from 'nest-keel/http-client';
import { exponential } from 'nest-keel/resilience';
import { MemorySink } from '#test/logs';
import { TodoProcess } from '#test/todo-process';
import { seededRandom, startLossyProxy } from './lossy-proxy.fixture.js';
import { onEachDatabase } from './stacks.fixture.js';

const SEED = Number(process.env.DRILL_SEED ?? 1);
const TODOS = 1_000;
const CALLERS = 16;
const DROP_RATE = 0.2;
const KILLS = 4;

onEachDatabase((newDatabase) => {
  it('makes 1,000 todos of 1,000 POSTs, while answers are lost and a process is killed', async () => {
    const random = seededRandom(SEED);
    const DATABASE_URL = await newDatabase();
    const start = (HTTP_ADAPTER) => TodoProcess.start({ env: { DATABASE_URL, HTTP_ADAPTER } });
    const survivor = await start('express');
    let victim = await start('fastify');
    const user = await survivor.api.register();

    const killAt = Array.from(
      { length: KILLS },
      (_, n) => ((n + 0.2 + 0.6 * random()) * TODOS) / KILLS,
    );
    const seen = { created: 0, drops: 0, replays: 0, exitCodes: [] };
    let restart: Promise<void> | undefined;
    async function killAndRestart() {
      seen.exitCodes.push(await victim.stop('SIGKILL'));
      victim = await start('fastify');
      restart = undefined;
    }

    const proxy = await startLossyProxy({
      pick: () => (random() < 0.5 && !restart ? victim : survivor).api.url,
      dropIf({ status, headers }, server) {
        if (status !== 201) return false;
        seen[headers.has('idempotent-replayed') ? 'replays' : 'created']++;
        // The worst moment: the todo is committed, and only the dying process knows the answer.
        const kills = !restart && server === victim.api.url && seen.created >= killAt[0];
        if (kills) {
          killAt.shift();
          restart = killAndRestart();
        }
        const drops = kills || random() < DROP_RATE;
        if (drops) seen.drops++;
        return drops;
      },
    });
    const client = new HttpClient({
      baseUrl: proxy.url,
      headers: user.headers,
      retry: {
        attempts: 30,
        budget: { reserve: 10 * TODOS },
        backoff: exponential({ initialMs: 5, maxMs: 500 }),
      },
      logger: new MemorySink(),
    });

    const answers = [];
    let sent = 0;
    async function call() {
      while (sent < TODOS) {
        const json = { title: `Todo ${sent++}` };
        answers.push(await client.json('/todos', { method: 'POST', json, idempotencyKey: true }));
        // Retries go on meanwhile. New calls wait, or they would all be done before the next kill.
        await restart;
      }
    }
    try {
      await Promise.all(Array.from({ length: CALLERS }, call));
    } finally {
      sent = TODOS;
      await restart;
      await client.close();
      proxy.close();
    }

    const stored = await user.all('/todos');
    expect(stored).toHaveLength(TODOS);
    expect(new Set(stored.map(({ title }) => title)).size).toBe(TODOS);
    expect(answers.toSorted((a, b) => a.id - b.id)).toEqual(stored);

    // A process that a signal ends has no exit code.
    expect(seen.exitCodes).toEqual(Array(KILLS).fill(null));
    expect(seen.drops).toBeGreaterThan((TODOS * DROP_RATE) / 2);
    expect(seen.replays).toBeGreaterThanOrEqual(seen.drops);
  }, 300_000);
});

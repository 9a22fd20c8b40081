// One client process. It runs each contender in turn.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Pool } from 'undici';
import { answerParent, now } from '../redis/processes.js';
import { type Guard, GUARDS } from './contenders.js';
import { type Plan, SCENARIO } from './scenario.js';

let guard: Guard;
let pool: Pool;

/** Poisson arrivals that follow from the seed, so that every contender gets the same requests. */
function* arrivals(seed: number): Generator<number> {
  for (let index = 0, atMs = 0; ; index++) {
    const uniform =
      createHash('sha256').update(`${seed}:${index}`).digest().readUInt32BE() / 2 ** 32;
    atMs -= (Math.log(1 - uniform) * 1000) / SCENARIO.requestsPerSecond;
    if (atMs >= SCENARIO.endMs) return;
    yield atMs;
  }
}

async function callDependency(): Promise<void> {
  const { statusCode, body } = await pool.request({ method: 'GET', path: '/' });
  await body.dump();
  if (statusCode !== 200) throw new Error(`The dependency answered ${statusCode}`);
}

const actions = {
  async prepare(plan: Plan) {
    guard = await GUARDS[plan.contender](plan);
    pool = new Pool(plan.dependencyUrl);
    await callDependency().catch(() => {});
  },

  async run({ seed, startAt }: { seed: number; startAt: number }) {
    const requests: Promise<unknown>[] = [];
    const failedAt: number[] = [];
    let lateMs = 0;
    for (const atMs of arrivals(seed)) {
      const waitMs = startAt + atMs - now();
      if (waitMs > 0) await sleep(waitMs);
      lateMs = Math.max(lateMs, now() - startAt - atMs);
      requests.push(guard.execute(callDependency).catch(() => failedAt.push(now() - startAt)));
    }
    await Promise.all(requests);
    await Promise.all([guard.close?.(), pool.close()]);
    return { requests: requests.length, failedAt, lateMs };
  },
};

export type Client = typeof actions;
answerParent(actions);

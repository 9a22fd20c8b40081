// The server's CPU (user and system) per authenticated, permission-checked, logged GET, under
// autocannon with 10 keep-alive connections. Each stack has its own process and logs to /dev/null.
//
// - bare: Nest with no guard and no log.
// - hand-made: nestjs-pino's defaults, and one guard that calls verifyIdToken and tests a bit.
// - nest-keel: HttpServerModule, LoggingModule, FirebaseAuthModule and RbacModule with their defaults.
//
// Both verify real RS256 tokens with firebase-admin and read the mask from memory. "Returning" is 100
// users taking turns. "New" cycles through more tokens than the cache holds, so that every request
// misses and evicts. The hand-made stack keeps nothing, so one measurement of it serves both cases.
import { LocalFirebase } from 'nest-keel/testing';
import { type Comparison, inRounds, printComparisons, printTable } from '../harness.js';
import { Contender } from './contender.js';
import type { ServerOptions } from './server.js';

/** A process's CPU time includes its compiler threads, so the warm-up must outlast their work. */
const WARM_UP = 30_000;
const REQUESTS = 5_000;
const SMALL_CACHE = 1_000;

const firebase = await LocalFirebase.start();
const all = Array.from({ length: 11_000 }, (_, user) =>
  firebase.mint(`user-${user}`, {
    name: `User ${user}`,
    email: `user-${user}@example.com`,
    email_verified: true,
  }),
);
const returning = all.slice(0, 100);

const start = (
  options: Omit<ServerOptions, 'projectId' | 'keyPort'>,
  tokens: string[],
): Promise<Contender> =>
  Contender.start(
    { ...options, projectId: firebase.options.projectId, keyPort: firebase.port },
    tokens,
  );

async function compare(adapter: ServerOptions['adapter']): Promise<Comparison[]> {
  const servers = {
    bare: await start({ adapter, stack: 'bare' }, returning),
    handMade: await start({ adapter, stack: 'handMade' }, returning),
    returning: await start({ adapter, stack: 'keel' }, returning),
    fresh: await start({ adapter, stack: 'keel' }, all),
  };
  await Promise.all(Object.values(servers).map((server) => server.load(WARM_UP)));
  const names = Object.keys(servers) as (keyof typeof servers)[];
  const cost = await inRounds(names, (name) => servers[name].load(REQUESTS));
  await Promise.all(Object.values(servers).map((server) => server.stop()));

  const handMade = { peer: 'hand-made', theirs: cost.handMade };
  return [
    { name: `${adapter}, returning tokens`, ours: cost.returning, ...handMade, target: 0.5 },
    { name: `${adapter}, every token new`, ours: cost.fresh, ...handMade, target: 1.1 },
    {
      name: `${adapter}, returning tokens`,
      ours: cost.returning,
      peer: 'bare Nest',
      theirs: cost.bare,
      target: adapter === 'Fastify' ? 1.7 : undefined,
    },
  ];
}

/** The first pass through the tokens also grows the heap by compiled code, hence the second. */
async function heapRows(): Promise<(string | number)[][]> {
  const server = await start({ adapter: 'Fastify', stack: 'keel', cacheSize: SMALL_CACHE }, all);
  const rows = [];
  let total = 0;
  for (const times of [1, 9, 10]) {
    await server.load(times * SMALL_CACHE);
    total += times;
    rows.push([`${total} × the cache size`, await server.read('heap')]);
  }
  await server.stop();
  return rows;
}

printComparisons('Authenticated GET, µs of server CPU', [
  ...(await compare('Express')),
  ...(await compare('Fastify')),
]);
printTable(`Heap with a cache of ${SMALL_CACHE} tokens`, ['Cache misses', 'MiB'], await heapRows());
await firebase.close();

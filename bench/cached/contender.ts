// Prints the microseconds of CPU per hit of the contender and the key shape named by the arguments.
import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { createCache } from 'cache-manager';
import { Cancellation, runInContext, runWithCancellation } from 'nest-keel/context';
import { Cached, ResilienceModule } from 'nest-keel/resilience';
import { cpuPerCall } from '../harness.js';

type Read = (uid: string, resource: string) => Promise<unknown>;
export type KeyShape = 'one part' | 'two parts';
export type Contender = keyof typeof CONTENDERS;

const TTL_MS = 3_600_000;
const UIDS = Array.from({ length: 500 }, (_, index) => `user-${index}`);
const shape = process.argv[3] as KeyShape;

let loads = 0;
const load = async (uid: string): Promise<object> => ({ uid, mask: ++loads });

class Service {
  @Cached({
    key: (uid: string, resource: string) => (shape === 'one part' ? uid : [uid, resource]),
    ttlMs: TTL_MS,
  })
  read(uid: string, _resource: string): Promise<object> {
    return load(uid);
  }
}

const CONTENDERS = {
  async keel(): Promise<Read> {
    const root = { module: class {}, imports: [ResilienceModule.forRoot()], providers: [Service] };
    const app = await NestFactory.createApplicationContext(root, { logger: false });
    const service = app.get(Service);
    return (uid, resource) => service.read(uid, resource);
  },
  async 'cache-manager'(): Promise<Read> {
    const cache = createCache({ ttl: TTL_MS });
    return (uid, resource) =>
      cache.wrap(shape === 'one part' ? uid : `${uid}:${resource}`, () => load(uid));
  },
};

const read = await CONTENDERS[process.argv[2] as Contender]();
let calls = 0;
const run = (): Promise<number> =>
  cpuPerCall(200_000, () => read(UIDS[calls++ % UIDS.length]!, 'todos'));
// The context as the HTTP server opens it.
const cost = await runInContext({ requestId: 'bench' }, () =>
  runWithCancellation(new Cancellation(), run),
);
if (loads !== UIDS.length) throw new Error(`${loads} loads for ${UIDS.length} keys`);
console.log(cost);

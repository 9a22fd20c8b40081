import { currentRequestId, runInContext } from 'nest-keel/context';
import { cpuPerCall } from '../harness.js';

const CONCURRENCY = 16;
const ROUNDS = 750;
const PATH = '/users/7';
const [name = '', origin = ''] = process.argv.slice(2);

const headers = (): Record<string, string> => ({
  accept: 'application/json',
  'x-request-id': currentRequestId()!,
});

async function fetchJson(signal?: AbortSignal): Promise<unknown> {
  const response = await fetch(origin + PATH, { headers: headers(), signal });
  if (!response.ok) throw new Error(`Status ${response.status}`);
  return response.json();
}

const CONTENDERS: Record<string, () => Promise<() => Promise<unknown>>> = {
  async 'nest-keel'() {
    const http = new (await import('nest-keel/http-client')).HttpClient({ baseUrl: origin });
    return () => http.json(PATH);
  },
  async cockatiel() {
    const c = await import('cockatiel');
    const breaker = new c.ConsecutiveBreaker(10);
    const policy = c.wrap(
      c.circuitBreaker(c.handleAll, { halfOpenAfter: 60_000, breaker }),
      c.retry(c.handleAll, { maxAttempts: 2, backoff: new c.ExponentialBackoff() }),
      c.timeout(30_000, { strategy: c.TimeoutStrategy.Aggressive, abortOnReturn: false }),
    );
    return () => policy.execute(({ signal }) => fetchJson(signal));
  },
  fetch: async () => () => fetchJson(),
  async undici() {
    const agent = new (await import('undici')).Agent();
    return async () =>
      (await agent.request({ origin, path: PATH, method: 'GET', headers: headers() })).body.json();
  },
};

const get = await CONTENDERS[name]!();

async function call(): Promise<void> {
  const user = await runInContext({ requestId: 'bench' }, get);
  if ((user as { id: number }).id !== 7) throw new Error('Wrong reply');
}

const round = (): Promise<unknown> => Promise.all(Array.from({ length: CONCURRENCY }, call));
console.log((await cpuPerCall(ROUNDS, round)) / CONCURRENCY);

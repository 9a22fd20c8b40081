import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import type { ServerOptions } from './server.js';

type Autocannon = (options: object) => Promise<{ '2xx': number }>;
const autocannon = createRequire(import.meta.url)('autocannon') as Autocannon;

const CONNECTIONS = 10;

async function nextMessage<T>(child: ChildProcess): Promise<T> {
  const done = new AbortController();
  const exit = once(child, 'exit', done).then(([code]) =>
    Promise.reject(new Error(`The server exited with ${code}`)),
  );
  const [message] = (await Promise.race([once(child, 'message', done), exit]).finally(() =>
    done.abort(),
  )) as [T];
  return message;
}

/** A server in a process of its own, and the tokens that requests to it use in turn. */
export class Contender {
  private sent = 0;

  private constructor(
    private readonly child: ChildProcess,
    private readonly url: string,
    private readonly tokens: readonly string[],
  ) {}

  static async start(options: ServerOptions, tokens: readonly string[]): Promise<Contender> {
    const child = fork(new URL('server.js', import.meta.url), [JSON.stringify(options)], {
      execArgv: [...process.execArgv, '--expose-gc'],
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    return new Contender(child, await nextMessage(child), tokens);
  }

  /** Sends `amount` requests, and gives the server's microseconds of CPU for each. */
  async load(amount: number): Promise<number> {
    const setupRequest = (request: object): object => {
      const token = this.tokens[this.sent++ % this.tokens.length];
      return { ...request, headers: { authorization: `Bearer ${token}` } };
    };
    const before = await this.read('cpu');
    const result = await autocannon({
      url: `${this.url}/todos`,
      amount,
      connections: CONNECTIONS,
      sampleInt: 50,
      requests: [{ setupRequest }],
    });
    if (result['2xx'] !== amount)
      throw new Error(`${result['2xx']} of ${amount} requests succeeded`);
    return ((await this.read('cpu')) - before) / amount;
  }

  /** CPU in microseconds so far, or MiB of heap after a collection. */
  read(metric: 'cpu' | 'heap'): Promise<number> {
    this.child.send(metric);
    return nextMessage(this.child);
  }

  async stop(): Promise<void> {
    this.child.disconnect();
    await once(this.child, 'exit');
  }
}

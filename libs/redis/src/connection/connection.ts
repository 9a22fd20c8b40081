import type { Cluster, Redis, RedisOptions } from 'ioredis';
import { toError } from 'nest-keel/errors';

/** A connection that stays silent from one beat to the next is replaced. */
const HEARTBEAT_MS = 5000;

/** Never gives up, and spreads a fleet's reconnections over time. */
const retryDelayMs = (attempt: number): number =>
  Math.min(50 * 2 ** attempt, 2000) * (0.5 + Math.random() / 2);

/** A late command would act on a state long gone, so nothing is queued or sent twice. */
const SETTINGS = {
  lazyConnect: false,
  enableOfflineQueue: false,
  enableAutoPipelining: false,
  enableReadyCheck: true,
  autoResendUnfulfilledCommands: false,
  autoResubscribe: false,
  maxRetriesPerRequest: 0,
  disconnectTimeout: 0,
  connectTimeout: HEARTBEAT_MS,
  keepAlive: HEARTBEAT_MS,
  retryStrategy: retryDelayMs,
  // After a failover the old primary lives on as a replica, and the name leads to the new one.
  reconnectOnError: (error) => error.message.includes('READONLY'),
} satisfies RedisOptions;

export interface LuaScript {
  /** Becomes a method of the ioredis client, so it starts with `keel`. */
  readonly name: `keel${string}`;
  readonly lua: string;
}

type ScriptMethods = Record<string, (...args: (string | number)[]) => Promise<unknown>>;

/** A connection of the store's own, which fails at once while it is down and keeps coming back. */
export class Connection {
  readonly client: Redis | Cluster;
  private readonly firstAttempt: Promise<void>;
  private readonly heartbeat = setInterval(() => this.beat(), HEARTBEAT_MS).unref();
  private silent = false;
  private lastError: unknown;

  constructor(template: Redis | Cluster, onReady?: () => void) {
    this.client = copyOf(template);
    // The first error of an attempt is its cause; ioredis 5 adds those that follow from it.
    let explained = false;
    this.client.on('connecting', () => (explained = false));
    this.client.on('error', (error) => {
      if (!explained) this.lastError = error;
      explained = true;
    });
    this.client.on('close', () => (this.silent = false));
    this.client.on('ready', () => {
      this.silent = false;
      this.lastError = undefined;
      onReady?.();
    });
    this.firstAttempt = new Promise((resolve) => {
      for (const event of ['ready', 'close', 'end']) this.client.once(event, () => resolve());
    });
  }

  get ready(): boolean {
    return this.client.status === 'ready';
  }

  async run<T>(command: (client: Redis | Cluster) => Promise<T>): Promise<T> {
    if (!this.ready) await this.firstAttempt;
    if (!this.ready) throw plain(this.lastError ?? 'the connection was lost');
    return command(this.client).catch((error) => Promise.reject(plain(error)));
  }

  /** Runs a Lua script on one key, as `run` runs a command. */
  runScript(script: LuaScript, key: string, ...args: (string | number)[]): Promise<unknown> {
    return this.run((client) => {
      // ioredis turns a script into a method, which sends its text only when Redis lacks it.
      if (!(script.name in client))
        client.defineCommand(script.name, { lua: script.lua, numberOfKeys: 1 });
      return (client as unknown as ScriptMethods)[script.name]!(key, ...args);
    });
  }

  close(): void {
    clearInterval(this.heartbeat);
    this.client.disconnect();
  }

  /** TCP takes minutes to notice a peer that is gone, and commands would pile up meanwhile. */
  private beat(): void {
    const { client, silent } = this;
    this.silent = !silent && (this.ready || client.status === 'connect');
    const heard = (): void => void (this.silent = false);
    if (silent) client.disconnect(true);
    else if (this.ready) client.ping().then(heard, heard);
  }
}

function copyOf(template: Redis | Cluster): Redis | Cluster {
  if (!template.isCluster) return (template as Redis).duplicate(SETTINGS);
  const cluster = template as Cluster;
  return cluster.duplicate([], {
    lazyConnect: false,
    enableOfflineQueue: false,
    enableAutoPipelining: false,
    clusterRetryStrategy: retryDelayMs,
    redisOptions: { ...cluster.options.redisOptions, disconnectTimeout: 0 },
  });
}

/** The errors of ioredis carry their command, and that of AUTH is the password. */
function plain(thrown: unknown): Error {
  const { message, code } = toError(thrown) as NodeJS.ErrnoException;
  return new Error(`Redis: ${message || code}`);
}

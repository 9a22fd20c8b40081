import type { Cluster, Redis } from 'ioredis';
import { OptionChecker } from '#internal';

/** The options of `RedisCircuitStore`. It needs either `url` or `client`. */
export type RedisCircuitStoreOptions = {
  /** Starts every key and the channel. Processes with one prefix form a fleet. Default: `'keel'`. */
  prefix?: string;
} & (
  | {
      /** `redis://[user:password@]host[:port][/db]`, or `rediss://` for TLS. */
      url: string;
      client?: undefined;
    }
  | {
      /** Its settings are copied to connections of the store's own; it is never used or closed. */
      client: Redis | Cluster;
      url?: undefined;
    }
);

export interface RedisSettings {
  readonly server: string | Redis | Cluster;
  readonly prefix: string;
}

const PLACE = 'RedisCircuitStore';

export function toSettings(options: RedisCircuitStoreOptions): RedisSettings {
  // These checks show no value, since a URL or a client holds a password.
  if (typeof options === 'string') refuse('it takes an object, such as { url }');
  const check = new OptionChecker(PLACE).keys('options', options, ['url', 'client', 'prefix']);
  const { url, client, prefix = 'keel' } = { ...options };
  if ((url === undefined) === (client === undefined)) {
    refuse('give either url or client; there is no default address');
  }
  if (client !== undefined && !isClient(client)) {
    refuse('client must be a Redis or a Cluster from ioredis');
  }
  check.string('prefix', prefix);
  return { server: client ?? toUrl(url), prefix: prefix.replace(/:$/, '') };
}

/** ioredis reads anything else as a socket path, a port or localhost. */
function toUrl(text: unknown): string {
  const url = typeof text === 'string' && URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || !/^rediss?:$/.test(url.protocol) || !isEscaped(url)) {
    refuse(
      'url must look like redis://host:6379 or rediss://user:password@host:6379/0, ' +
        'with any # / ? % in the password percent-encoded',
    );
  }
  if (!/^(\/\d*)?$/.test(url.pathname)) refuse('the path of url must be a database number');
  return url.href;
}

function isEscaped({ username, password, search, hash }: URL): boolean {
  // The rest of a password, and the real host after it.
  if (hash || /^[^=]*@/.test(search)) return false;
  try {
    decodeURIComponent(`${username}:${password}`);
    return true;
  } catch {
    return false;
  }
}

function isClient(client: Partial<Redis | Cluster> | null): boolean {
  return typeof client?.duplicate === 'function' && typeof client.defineCommand === 'function';
}

function refuse(problem: string): never {
  throw new TypeError(`${PLACE}: ${problem}`);
}

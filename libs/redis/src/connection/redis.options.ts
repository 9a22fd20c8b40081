import { type Cluster, Redis } from 'ioredis';
import { OptionChecker } from '#internal';

/** Where a store finds Redis, and what it calls its keys. It needs either `url` or `client`. */
export type RedisStoreOptions = {
  /** Starts the name of every key and channel. Processes with one prefix form a fleet. Default: `'keel'`. */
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
  /** The client whose settings each `Connection` copies. It holds the password: keep it in a `#` field. */
  readonly template: Redis | Cluster;
  readonly prefix: string;
}

/** Checks `options`, and dials nothing. `place` is the store's name, for error messages. */
export function toSettings(place: string, options: RedisStoreOptions): RedisSettings {
  // These checks show no value, since a URL or a client holds a password.
  if (typeof options === 'string') refuse(place, 'it takes an object, such as { url }');
  const check = new OptionChecker(place).keys('options', options, ['url', 'client', 'prefix']);
  const { url, client, prefix = 'keel' } = { ...options };
  if ((url === undefined) === (client === undefined)) {
    refuse(place, 'give either url or client; there is no default address');
  }
  if (client !== undefined && !isClient(client)) {
    refuse(place, 'client must be a Redis or a Cluster from ioredis');
  }
  check.string('prefix', prefix);
  const template = client ?? new Redis(toUrl(place, url), { lazyConnect: true });
  return { template, prefix: prefix.replace(/:$/, '') };
}

/** Insists on a real URL, because ioredis takes any other text for a socket path, a port or localhost. */
function toUrl(place: string, text: unknown): string {
  const url = typeof text === 'string' && URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || !/^rediss?:$/.test(url.protocol) || !isEscaped(url)) {
    refuse(
      place,
      'url must look like redis://host:6379 or rediss://user:password@host:6379/0, ' +
        'with any # / ? % in the password percent-encoded',
    );
  }
  if (!/^(\/\d*)?$/.test(url.pathname)) refuse(place, 'the path of url must be a database number');
  return url.href;
}

function isEscaped({ username, password, search, hash }: URL): boolean {
  // An unescaped # or ? in a password pushes the rest of it, and the real host, into these parts.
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

function refuse(place: string, problem: string): never {
  throw new TypeError(`${place}: ${problem}`);
}

import type { Cluster, ClusterOptions, Redis, RedisOptions } from 'ioredis';

const CONNECT_TIMEOUT_MS = 5000;
/** ioredis has no limit by default, so one silent sentinel would keep it from asking the next. */
const SENTINEL_TIMEOUT_MS = 1000;

/** The wait before a reconnection. The jitter keeps a fleet from reconnecting all at once. */
export function reconnectDelayMs(attempt: number): number {
  return Math.min(50 * 2 ** attempt, 2000) * (0.5 + Math.random() / 2);
}

/** A late command would act on a state that is long gone, so none is queued or sent twice. */
const REDIS_OVERRIDES = {
  lazyConnect: false,
  enableOfflineQueue: false,
  enableAutoPipelining: false,
  autoResendUnfulfilledCommands: false,
  autoResubscribe: false,
  maxRetriesPerRequest: 0,
  disconnectTimeout: 0,
  connectTimeout: CONNECT_TIMEOUT_MS,
  keepAlive: CONNECT_TIMEOUT_MS,
  retryStrategy: reconnectDelayMs,
  // After a failover the old primary lives on as a replica. Dialling again finds the new one.
  reconnectOnError: (error) => error.message.includes('READONLY'),
  // A store writes, even if the user's client reads from the replicas that Sentinel names.
  role: 'master',
  // ioredis cannot cancel its wait between two rounds of the sentinels, so `Connection` waits.
  sentinelRetryStrategy: () => null,
} satisfies RedisOptions;

const CLUSTER_OVERRIDES = {
  lazyConnect: false,
  enableOfflineQueue: false,
  enableAutoPipelining: false,
  clusterRetryStrategy: reconnectDelayMs,
  // With a delay above 0, a cluster holds a command that failed and sends it again.
  retryDelayOnFailover: 0,
  retryDelayOnClusterDown: 0,
} satisfies ClusterOptions;

/** Dials a new client with the address, credentials and TLS settings of `template`. */
export function copyClient(template: Redis | Cluster): Redis | Cluster {
  if (template.isCluster) {
    const redisOptions = { ...serverOptionsOf(template), disconnectTimeout: 0 };
    return (template as Cluster).duplicate([], { ...CLUSTER_OVERRIDES, redisOptions });
  }
  const { sentinelCommandTimeout = SENTINEL_TIMEOUT_MS } = serverOptionsOf(template);
  return (template as Redis).duplicate({ ...REDIS_OVERRIDES, sentinelCommandTimeout });
}

/** The options with which `client` dials a server; for a cluster, each of its nodes. */
export function serverOptionsOf(client: Redis | Cluster): RedisOptions {
  return client.isCluster
    ? ((client as Cluster).options.redisOptions ?? {})
    : (client as Redis).options;
}

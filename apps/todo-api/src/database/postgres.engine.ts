import { type Dialect, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import type { Engine } from './engine.js';

const MAX_CONNECT_MS = 10_000;
/** SQLSTATE classes: connection, log-in, no such database, out of resources, shutting down. */
const OUTAGE_STATE = /^(08|28|3D|53|57)/;
/** The driver gives its own connection errors no code. */
const OUTAGE_MESSAGE =
  /^(Connection terminated|timeout (exceeded|expired)|Client .* not queryable)/;

export class PostgresEngine implements Engine {
  readonly place: string;
  readonly idColumn = sql`bigint generated always as identity primary key`;

  constructor(private readonly url: string) {
    const { host, pathname } = new URL(url);
    this.place = host + pathname;
  }

  createDialect(timeoutMs: number): Dialect {
    const types = new pg.TypeOverrides();
    types.setTypeParser(pg.types.builtins.INT8, BigInt);
    const pool = new pg.Pool({
      connectionString: this.url,
      connectionTimeoutMillis: Math.min(timeoutMs, MAX_CONNECT_MS),
      types,
    });
    // A broken connection fails its query and leaves the pool. Unheard, its event ends the process.
    pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
    hangUpAfter(timeoutMs, pool);
    return new PostgresDialect({ pool });
  }

  isOutage(error: unknown): boolean {
    if (error instanceof pg.DatabaseError) return OUTAGE_STATE.test(error.code ?? '');
    // A host with several addresses fails with one error for each.
    const { syscall, message, errors } = Object(error);
    return Boolean(syscall ?? errors?.[0]?.syscall) || OUTAGE_MESSAGE.test(message);
  }
}

/**
 * Closes a connection that stays out of the pool for too long, which rolls its transaction back.
 * The driver's `query_timeout` would return it to the pool with the query still running.
 */
function hangUpAfter(timeoutMs: number, pool: pg.Pool): void {
  const timers = new WeakMap<pg.PoolClient, NodeJS.Timeout>();
  pool.on('acquire', (client) => {
    const timer = setTimeout(() => client.end(), timeoutMs);
    timers.set(client, timer);
  });
  pool.on('release', (_error, client) => clearTimeout(timers.get(client)));
}

function ignore(): void {}

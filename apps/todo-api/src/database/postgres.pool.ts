import type { PostgresPool, PostgresPoolClient } from 'kysely';
import pg from 'pg';

const MAX_CONNECT_MS = 10_000;

/** The SQLSTATE of a write on a read-only server, such as a primary that a failover has demoted. */
const READ_ONLY = '25006';

/** pg's pool, with a time limit on each use of a connection, and new connections after a failover. */
export class ConnectionPool implements PostgresPool {
  private readonly pool: pg.Pool;
  /** The connections opened since the server last refused a write as read-only. */
  private trusted = new WeakSet<pg.PoolClient>();

  constructor(
    url: string,
    private readonly timeoutMs: number,
  ) {
    const types = new pg.TypeOverrides();
    types.setTypeParser(pg.types.builtins.INT8, BigInt);
    this.pool = new pg.Pool({
      connectionString: url,
      connectionTimeoutMillis: Math.min(timeoutMs, MAX_CONNECT_MS),
      // A server that is busy with a query does not notice that its client has hung up.
      statement_timeout: Math.ceil(timeoutMs),
      types,
    });
    // A broken connection fails its query and leaves the pool. It also emits `error`, which would
    // end the process if nothing listened.
    this.pool.on('error', ignore);
    this.pool.on('connect', (client) => this.trusted.add(client.on('error', ignore)));
  }

  async connect(): Promise<PostgresPoolClient> {
    const client = await this.takeTrustedClient();
    // Hanging up rolls the transaction back, and works when the server is frozen too. pg's own
    // `query_timeout` would return the connection to the pool with the query still running.
    const timer = setTimeout(() => void client.end(), this.timeoutMs);
    const query = (text: string, values: unknown[]) =>
      client.query(text, values).catch((error: unknown) => {
        // The other connections lead to the same server, so all of them are replaced.
        if (isReadOnly(error) && this.trusted.has(client)) this.trusted = new WeakSet();
        throw error;
      });
    return {
      // The type also has an overload for cursors, which this application does not use.
      query: query as unknown as PostgresPoolClient['query'],
      release: (destroy) => {
        clearTimeout(timer);
        client.release(destroy || !this.trusted.has(client));
      },
    };
  }

  end(): Promise<void> {
    return this.pool.end();
  }

  private async takeTrustedClient(): Promise<pg.PoolClient> {
    for (;;) {
      const client = await this.pool.connect();
      if (this.trusted.has(client)) return client;
      client.release(true);
    }
  }
}

export function isReadOnly(error: unknown): boolean {
  return error instanceof pg.DatabaseError && error.code === READ_ONLY;
}

function ignore(): void {}

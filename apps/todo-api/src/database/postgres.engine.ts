import { type Dialect, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import type { Engine } from './engine.js';
import { ConnectionPool, isReadOnly } from './postgres.pool.js';

/** SQLSTATE classes: connection, log-in, no such database, out of resources, timeout or shutdown. */
const OUTAGE_STATE = /^(08|28|3D|53|57)/;
/** pg's own connection errors have no code, only these messages. */
const OUTAGE_MESSAGE =
  /^(Connection terminated|timeout (exceeded|expired)|Client .* not queryable)/;

interface NetworkError {
  syscall?: string;
  message?: string;
  /** A host with several addresses fails with one error for each. */
  errors?: NetworkError[];
}

export class PostgresEngine implements Engine {
  readonly location: string;
  readonly idColumn = sql`bigint generated always as identity primary key`;

  constructor(private readonly url: string) {
    const { host, pathname } = new URL(url);
    this.location = host + pathname;
  }

  createDialect(timeoutMs: number): Dialect {
    return new PostgresDialect({ pool: new ConnectionPool(this.url, timeoutMs) });
  }

  isOutage(error: unknown): boolean {
    if (error instanceof pg.DatabaseError) {
      return OUTAGE_STATE.test(error.code ?? '') || isReadOnly(error);
    }
    const { syscall, message = '', errors } = Object(error) as NetworkError;
    return Boolean(syscall ?? errors?.[0]?.syscall) || OUTAGE_MESSAGE.test(message);
  }
}

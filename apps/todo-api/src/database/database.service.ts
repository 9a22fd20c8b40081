import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Kysely, sql, type Transaction } from 'kysely';
import type { Checkable } from 'nest-keel/health';
import { CircuitBreaker, exponential, Retry } from 'nest-keel/resilience';
import { Settings } from '../settings.js';
import { DatabaseUnavailable } from './database.errors.js';
import { type Engine, engineFor } from './engine.js';
import type { Tables } from './tables.js';

type Reader = Pick<Kysely<Tables>, 'selectFrom'>;

// `read` and `write` share one breaker, by its name. It counts outages, and not faulty queries.
const BREAKER = {
  name: 'database',
  cooldownMs: 2_000,
  failureIf: (error: unknown) => DatabaseUnavailable.is(error),
};

/** Runs the repositories' queries. An outage is thrown as `DatabaseUnavailable`, which answers 503. */
@Injectable()
export class Database implements Checkable, OnApplicationShutdown {
  readonly name = 'database';
  private readonly engine: Engine;
  private readonly db: Kysely<Tables>;

  constructor(settings: Settings) {
    this.engine = engineFor(settings.databaseUrl);
    this.db = new Kysely({ dialect: this.engine.createDialect(settings.databaseTimeoutMs) });
  }

  /** Tries again after a quick failure, such as a dropped connection, but not after a slow one. */
  @CircuitBreaker(BREAKER)
  @Retry({ on: ['UNAVAILABLE'], backoff: exponential({ initialMs: 50 }), maxDurationMs: 500 })
  read<T>(query: (db: Reader) => Promise<T>): Promise<T> {
    return query(this.db).catch(this.rethrowOutageAsUnavailable);
  }

  /** Runs one transaction. It is never retried: if only the reply to COMMIT was lost, a retry would write twice. */
  @CircuitBreaker(BREAKER)
  write<T>(work: (db: Transaction<Tables>) => Promise<T>): Promise<T> {
    return this.db.transaction().execute(work).catch(this.rethrowOutageAsUnavailable);
  }

  /** Goes around the breaker, so that `/health` tells how the database is now. */
  async check(): Promise<void> {
    await sql`select 1`.execute(this.db);
  }

  // `onModuleDestroy` would be too early: it can run while requests are still in flight.
  onApplicationShutdown(): Promise<void> {
    return this.db.destroy();
  }

  private readonly rethrowOutageAsUnavailable = (error: unknown): never => {
    throw this.engine.isOutage(error) ? DatabaseUnavailable({}, { cause: error }) : error;
  };
}

import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Kysely, sql, type Transaction } from 'kysely';
import type { Checkable } from 'nest-keel/health';
import { CircuitBreaker, exponential, Retry } from 'nest-keel/resilience';
import { Settings } from '../settings.js';
import { DatabaseUnavailable } from './database.errors.js';
import { type Engine, engineFor } from './engine.js';
import type { Tables } from './tables.js';

type Reader = Pick<Kysely<Tables>, 'selectFrom'>;

// One name makes one breaker for reads and writes. A faulty query is no outage, and does not count.
const BREAKER = { name: 'database', cooldownMs: 2_000, failureIf: DatabaseUnavailable.is };

/** The repositories' way to the database. An outage leaves here as `UNAVAILABLE`, which is 503. */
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
    return query(this.db).catch(this.translate);
  }

  /** One transaction, tried once: a commit whose answer was lost would be made twice. */
  @CircuitBreaker(BREAKER)
  write<T>(work: (db: Transaction<Tables>) => Promise<T>): Promise<T> {
    return this.db.transaction().execute(work).catch(this.translate);
  }

  /** Goes around the breaker, so that `/health` tells how the database is now. */
  async check(): Promise<void> {
    await sql`select 1`.execute(this.db);
  }

  // `onModuleDestroy` would be too early: it can run while requests are still in flight.
  onApplicationShutdown(): Promise<void> {
    return this.db.destroy();
  }

  private readonly translate = (error: unknown): never => {
    throw this.engine.isOutage(error) ? DatabaseUnavailable({}, { cause: error }) : error;
  };
}
